"""Replicate, sweep, optimize and validate."""
