"""Stage 5: arrivals, weights and examples."""
