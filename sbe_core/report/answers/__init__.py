"""The first screen of each kind of result: what to do, and why."""
