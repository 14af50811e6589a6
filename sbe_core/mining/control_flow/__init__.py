"""Stage 2: steps, their order, and holds."""
