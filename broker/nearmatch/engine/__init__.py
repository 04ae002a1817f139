"""From a query to its stream of events. Start reading at `operation.answer`."""
