"""Stage 4: the work that staff do between their logged tasks."""
