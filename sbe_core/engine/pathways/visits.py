"""Counts each session's visits of each step, and looks up the draws that hang on that number."""

from array import array
from functools import cached_property

from sbe_core.engine.compiled import NeedPlan, StepPlan
from sbe_core.engine.state import Request
from sbe_core.errors import SimulationError
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.workload import Draw, Draws, Workload

MOST_VISITS = 1_000_000
"""A session that comes to one step this often is taken to be going round for ever."""


class Visits:
    """The workload's own arrays have the amounts of a first visit, so only the others are looked up."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self._durations: dict[StepPlan, list[Draw]] = {}
        self._others: dict[tuple[StepPlan, str], Draw] = {}

    @cached_property
    def draws(self) -> Draws:
        assert self.workload.draws, "the workload lacks the draws of routes, overflows and failures"
        return self.workload.draws

    @cached_property
    def _counts(self) -> "array[int]":
        return array("i", [0]) * len(self.workload.step_entry)

    def count(self, request: Request) -> None:
        """A session has reached a step that is in a loop."""
        repeat = self._counts[request.row]
        self._counts[request.row] = repeat + 1
        if not repeat:
            return
        if repeat == MOST_VISITS:
            raise SimulationError(
                f"session {request.session.index + 1} ({request.session.plan.type}) has come to step "
                f"'{request.step.name}' {MOST_VISITS:,} times.\n  Fix: give its loop a likelier way out."
            )
        request.repeat = repeat
        self.draw_durations(request)

    def draw_durations(self, request: Request) -> None:
        step, index, repeat = request.step, request.session.index, request.repeat
        if step not in self._durations:
            self._durations[step] = [
                self.draws.durations(step.example, step.place, k, need.option)
                for k, need in enumerate(step.needs)
            ]
        request.durations = [draw(index, repeat) for draw in self._durations[step]]

    def time(self, request: Request, what: str) -> int:
        """The `delay` or the `patience` of this visit."""
        step = request.step
        if (step, what) not in self._others:
            self._others[step, what] = self.draws.times(step.example, step.place, what)
        return int(self._others[step, what](request.session.index, request.repeat))

    def share(self, request: Request, what: str) -> float:
        """This visit's draw between 0 and 1, for one of its routes or for a `victim`."""
        step = request.step
        draw = self._others.get((step, what))
        if draw is None:
            draw = self._others[step, what] = self.draws.shares(step.example, step.place, what)
        share: float = draw(request.session.index, request.repeat)
        return share

    def wrap_up(self, request: Request, need: NeedPlan, group: ResourceGroup) -> int:
        """What this visit's need adds to the wrap-up of a unit of the group."""
        step, number = request.step, need.row - request.step.first_need
        assert request.durations
        draw = self.draws.wrap_ups(step.example, step.place, number, group)
        return draw(request.session.index, request.repeat, request.durations[number])
