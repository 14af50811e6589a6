"""Examples, arrivals and demands become the sessions of one replication."""

from sbe_core.workload.maker import WorkloadMaker

__all__ = ["WorkloadMaker"]
