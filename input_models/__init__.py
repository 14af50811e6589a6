"""Traces in, futures out."""
