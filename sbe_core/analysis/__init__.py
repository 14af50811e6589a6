"""From a timeline to metrics, intervals and comparisons."""
