"""Replicate, sweep and optimize."""
