"""Further replications that test what a run seems to show: its verdicts, and its bottleneck."""
