"""Event logs, as tables and as XES."""
