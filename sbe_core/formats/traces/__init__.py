"""Traces: counts and measurements over time."""
