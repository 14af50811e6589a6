"""The `sbe` command. It parses and prints, nothing more."""

from sbe_core.cli.app import main

__all__ = ["main"]
