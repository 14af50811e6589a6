"""Exports with a row for each visit, call or operation, and a column for each milestone."""
