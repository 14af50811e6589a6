"""The engine beside its peers, and beside itself at scale. Run with `python -m benchmarks.engine`."""
