"""The `sbe` command. It parses and prints, nothing more."""
