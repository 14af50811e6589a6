"""Simulation By Example."""
