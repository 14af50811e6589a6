"""Stage 1: clean rows on one clock."""
