"""The three searches, each of which implements `strategy.Strategy`."""
