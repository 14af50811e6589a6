"""The cheapest weekly set of shifts that meets the targets. `search.py` says how it is found."""
