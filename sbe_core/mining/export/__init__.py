"""Stage 6: the scenario, the tables and the findings."""
