"""Subscriptions: results that follow the data."""
