"""From an event log to examples, groups and shifts."""
