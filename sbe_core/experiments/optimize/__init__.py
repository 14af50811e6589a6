"""The search for the cheapest plan that meets the targets."""
