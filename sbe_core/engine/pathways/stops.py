"""The steps of a network's examples, each joined to its station and its draws for one run."""

from typing import Any

from sbe_core.engine.compiled import StepPlan
from sbe_core.engine.plan import Plans
from sbe_core.engine.work import Service
from sbe_core.model.workload import Draw, TiledDraw

Tiles = list[tuple[Any, Any]]
"""By place, the durations and routes' draws of a block of sessions, in their first few visits."""


class Stop:
    """A step, with what this run knows of it."""

    __slots__ = (
        "blocks",
        "delays",
        "durations",
        "edges",
        "place",
        "plan",
        "pool",
        "shares",
        "targets",
        "waiting",
    )
    targets: list["Stop | None"]

    def __init__(self, step: StepPlan, service: Service) -> None:
        self.plan, self.place = step, step.place
        self.blocks = any(need.until_next for need in step.needs)
        queue, route = service.pools.queues[step.queue], step.next
        self.pool = queue.station
        self.waiting: list[Any] = queue.waiting
        """The heap of its station's queue."""
        self.edges = route.edges if route else []
        self.durations: Draw | None = None
        """These three are None where the workload's arrays say all."""
        self.delays: Draw | None = None
        self.shares: Draw | None = None
        if step.in_loop:
            self.delays = service.visits.draws.times(step.example, step.place, "delay")
        if step.in_loop and step.needs:
            self.durations = service.visits.draws.durations(step.example, step.place, 0)
        if self.edges:
            self.shares = service.visits.draws.shares(step.example, step.place, "next")


class Stops(dict[int, list[Stop]]):
    """By example, its stops by place. They are made when it is first looked up."""

    def __init__(self, plans: Plans, service: Service) -> None:
        self._plans, self._service = plans, service

    def __missing__(self, example: int) -> list[Stop]:
        steps = self._plans.of[example].steps
        stops = self[example] = [Stop(step, self._service) for step in steps]
        for stop, step in zip(stops, steps, strict=True):
            targets = step.next.targets if step.next else [step.then]
            stop.targets = [stops[target.place] if target else None for target in targets]
        return stops


class TiledStops(dict[tuple[int, int], Tiles]):
    """By example and block of sessions. They too are made when first looked up."""

    def __init__(self, stops: Stops) -> None:
        self._stops = stops

    def __missing__(self, key: tuple[int, int]) -> Tiles:
        example, block = key
        self[key] = [
            (_tile(stop.durations, block), _tile(stop.shares, block)) for stop in self._stops[example]
        ]
        return self[key]


def _tile(draw: Draw | None, block: int) -> Any:
    return draw.tile(block, 0) if isinstance(draw, TiledDraw) else None
