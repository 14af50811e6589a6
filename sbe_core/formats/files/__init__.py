"""Bytes, encodings, atomic writes and locks."""
