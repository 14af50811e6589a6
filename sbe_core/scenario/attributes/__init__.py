"""Attributes of sessions. A type that has them becomes one plain example for each set of their values."""
