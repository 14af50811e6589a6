"""The sweep, with its own analysis and findings."""
