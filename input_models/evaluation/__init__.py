"""How well a model reproduces a trace, and which model to choose."""
