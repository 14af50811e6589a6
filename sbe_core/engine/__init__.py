"""Sessions in, timeline out. The engine draws no random number."""
