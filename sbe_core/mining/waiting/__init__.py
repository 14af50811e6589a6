"""Stage 4: why each step waited."""
