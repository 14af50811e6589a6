"""Sessions in, timeline out. The engine draws no random number."""

from sbe_core.engine.simulation import Engine

__all__ = ["Engine"]
