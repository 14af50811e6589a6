"""A sweep or an optimization on every reading of a log, and the range of its answers."""
