"""The keys of a scenario, as pydantic models."""
