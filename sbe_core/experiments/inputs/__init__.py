"""The jobs of `sbe inputs`."""
