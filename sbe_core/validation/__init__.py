"""A scenario set against a real log."""
