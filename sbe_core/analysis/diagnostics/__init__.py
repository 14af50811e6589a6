"""Warnings about a scenario and about its runs."""
