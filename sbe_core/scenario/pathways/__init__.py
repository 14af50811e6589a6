"""Reads and checks the keys of routes, beds and interruptions."""
