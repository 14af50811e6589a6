"""Queues: what each step waited for, who it competed with, and what their order says of when it joined."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from operator import and_

import numpy as np
import pandas as pd

from sbe_core.errors import InputError, suggest
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.availability import Duty
from sbe_core.mining.resources.roles import Roles
from sbe_core.mining.spans import LONG_AGO, StepFunction, ints, places_of
from sbe_core.model.arrays import Flags, Ints
from sbe_core.model.clock import SECOND

NO_QUEUE = -1
ANY_UNIT = -1
_PROMPT = 0.02
"""A pair of activities has no delay if at most this share of its steps show one."""
_FEW = 20
"""A queue with fewer steps is not worth the search for its rivals."""
_LINKS = 8
"""How many times a bound is passed on from one queue to another."""

Wants = tuple[tuple[str, int], ...]
"""What a step queues for: a role and the unit that it is bound to, for each unit that it takes."""


@dataclass(frozen=True)
class Known:
    """The activities whose whole wait is known to be a queue, and those where it is an outside delay."""

    queues: frozenset[str] = frozenset()
    delays: frozenset[str] = frozenset()

    def check(self, needs: pd.DataFrame) -> None:
        """Refuse what cannot be true of these rows of work."""
        activities = needs["activity"].unique()
        for name in sorted((self.queues | self.delays) - set(activities)):
            raise InputError(f"the log has no activity '{name}'", suggest(name, activities))
        for name in sorted(self.queues & self.delays):
            problem = f"the wait for '{name}' cannot be all queue and all outside delay"
            raise InputError(problem, "name it once, or not at all if it is some of each.")
        for name in sorted(self.queues - set(needs.loc[(needs["unit"] >= 0) | needs["left"], "activity"])):
            problem = f"'{name}' has no resource in the log, so there is nobody to queue for"
            raise InputError(problem, "name the activity that cases wait for, not the one before the wait.")

    def with_giving_up(self, steps: pd.DataFrame) -> "Known":
        """A first step that cases give up on is a queue: they have arrived, and nothing else holds them."""
        first = steps["previous"] < 0
        only_first = first.groupby(steps["activity"]).transform("mean") >= 1 - _PROMPT
        given_up = frozenset(steps.loc[steps["left"] & only_first, "activity"])
        return replace(self, queues=self.queues | given_up - self.delays)


def pairs_of(steps: pd.DataFrame) -> Ints:
    """For each step, a number for its activity together with that of the step that made it ready."""
    (activity, names), previous = pd.factorize(steps["activity"]), ints(steps["previous"])
    return np.asarray(np.where(previous < 0, -1, activity[previous]) * len(names) + activity)


@dataclass(frozen=True)
class Waits:
    """For each step: it joined `queue` no sooner than `earliest`, and no later than its `start`."""

    case: Ints
    pair: Ints
    """Its activity, together with that of the step that made it ready."""
    queue: Ints
    ready: Ints
    earliest: Ints
    start: Ints
    contests: Ints
    """Rows of queue and step, by queue and start: its own steps, and others that took what it waits for."""

    @cached_property
    def witnesses(self) -> Flags:
        """The steps known to have stood in a queue from the time that they were ready."""
        prompt = np.bincount(self.pair, self.earliest > self.ready) <= _PROMPT * np.bincount(self.pair)
        waited = (self.queue >= 0) & (self.earliest == self.ready) & (self.start > self.ready)
        return np.asarray(prompt[self.pair] & waited)

    def passed_over(self, in_turn: Ints) -> Flags:
        """The witnesses that were ready before the time from which they were served `in_turn`.

        One that became ready just as another started was not passed over, though it joins a second later.
        """
        return np.asarray(self.witnesses & (in_turn > self.ready + SECOND))


class Lines:
    """The contests of the queues that keep an order, each split by rank. `rank` is by case."""

    def __init__(self, waits: Waits, rank: Ints, ordered: Flags) -> None:
        self.waits, self._rank = waits, rank[waits.case]
        queue, step = waits.contests[:, np.isin(waits.contests[0], waits.queue[ordered])]
        self._by_start = queue, step
        by_rank = np.lexsort((self._rank[step], queue))
        queue, self.step = queue[by_rank], step[by_rank]
        self.own = waits.queue[self.step] == queue
        new_line = (np.diff(queue, prepend=-1) != 0) | (np.diff(self._rank[self.step], prepend=0) != 0)
        self.line = np.cumsum(new_line)
        # Steps that began at one instant are a batch, and have no order among themselves.
        new_batch = new_line | (np.diff(waits.start[self.step], prepend=-1) != 0)
        firsts, batch = np.append(np.flatnonzero(new_batch), len(queue)), np.cumsum(new_batch)
        before, after = firsts[batch - 1] - 1, firsts[batch]
        led = self.own & ~new_line[before + 1]
        followed = ~np.append(new_line, True)[after]
        self._led, self._followed = (self.step[led], before[led]), (self.step[followed], after[followed])

    def ahead(self, joined: Ints) -> Ints:
        """For each step, when the last of those served before it had joined.

        Complex numbers compare by their real part first, so one running maximum serves all lines.
        """
        found, (steps, rows) = np.full(len(joined), LONG_AGO), self._led
        found[steps] = np.maximum.accumulate(self.line + 1j * joined[self.step]).imag[rows]
        return found

    def behind(self, joined: Ints) -> Ints:
        """For each step, when the first of those that it was served before had joined, or else its start."""
        found, (steps, rows) = self.waits.start.copy(), self._followed
        times = np.where(self.own, joined[self.step], -LONG_AGO)
        first = np.minimum.accumulate((self.line + 1j * times)[::-1])[::-1].imag
        np.minimum.at(found, steps, first[rows].astype(np.int64))
        return found

    def in_turn(self, joined: Ints) -> Ints:
        """These times, raised until no step was served out of turn."""
        for _ in range(_LINKS):
            joined, was = np.maximum(joined, self.ahead(joined)), joined
            if (joined == was).all():
                break
        return joined

    def sorted(self, joined: Ints) -> Ints:
        """The same times in each line, handed out in the order of service."""
        step, line, found = self.step[self.own], self.line[self.own], joined.copy()
        served = step[np.lexsort((joined[step], self.waits.start[step], line))]
        found[served] = joined[step][np.lexsort((joined[step], line))]
        return found

    @cached_property
    def earliest(self) -> Ints:
        """A step joined after the last of a worse rank had started, and after all those ahead of it."""
        waits, earliest = self.waits, self.waits.earliest.copy()
        queue, step = self._by_start
        for number, rows in places_of(queue).items() if np.ptp(self._rank) else ():
            rivals = step[rows]
            worse = _last_worse(self._rank[rivals], waits.start[rivals])
            own = waits.queue[rivals] == number
            earliest[rivals[own]] = np.maximum(earliest[rivals], worse)[own]
        return self.in_turn(np.minimum(earliest, waits.start))


def _last_worse(rank: Ints, start: Ints) -> Ints:
    """For steps by start, just after the last earlier start of a worse rank."""
    order = np.lexsort((rank, start))
    found, stack = np.full(len(rank), LONG_AGO), list[tuple[int, int]]()
    for place, own, begins in zip(order.tolist(), rank[order].tolist(), start[order].tolist(), strict=True):
        while stack and stack[-1][0] <= own:
            stack.pop()
        if stack:
            found[place] = stack[-1][1] + SECOND
        stack.append((own, begins))
    return found


def _idle(gaps: pd.DataFrame) -> StepFunction:
    return StepFunction.of(
        np.append(gaps["back"], gaps["idle_from"]), np.append(gaps["start"], gaps["went_off"])
    )


class Queues:
    """A queue for each set of wants. `of_step` is NO_QUEUE where a step takes no unit.

    `gaps` are those of the groups with unlogged work, whose units were free only from `back` to `start`, and
    from `idle_from` until they `went_off`.
    """

    def __init__(
        self,
        work: PreparedLog,
        steps: pd.DataFrame,
        roles: Roles,
        duty: Duty,
        known: Known,
        gaps: pd.DataFrame,
    ) -> None:
        self.steps, self.roles, self.duty, self.known = steps, roles, duty, known
        self._idle_groups, self._idle_units = (
            {key: _idle(own) for key, own in gaps.groupby(by)} for by in ("group", "unit")
        )
        self._free = cache(self._count_free)
        self.slack = min(work.resolution, SECOND)
        takes, wants = work.needs.loc[duty.takes.index], dict[int, list[tuple[str, int]]]()
        bound = takes["unit"].where(takes["same"], ANY_UNIT)
        for step, role, unit in zip(
            takes["step"].tolist(), takes["role"].tolist(), bound.tolist(), strict=True
        ):
            wants.setdefault(step, []).append((role, unit))
        numbers: dict[Wants, int] = {}
        self.of_step = np.full(len(steps), NO_QUEUE)
        self.of_step[list(wants)] = [
            numbers.setdefault(tuple(sorted(w)), len(numbers)) for w in wants.values()
        ]
        places = places_of(self.of_step)
        self.members = {wanted: places[number] for wanted, number in numbers.items()}

    def _count_free(self, role: str, unit: int) -> StepFunction:
        if unit != ANY_UNIT:
            return self._idle_units.get(unit) or self.duty.unit_free(unit)
        return StepFunction.total(
            [self._idle_groups.get(g) or self.duty.free((g,)) for g in self.roles[role]]
        )

    def all_free(self, wants: Wants) -> StepFunction:
        return reduce(and_, (self._free(*want).at_least(wants.count(want)) for want in set(wants)))

    def staffed(self, wants: Wants) -> StepFunction:
        return reduce(and_, (self.duty.on_duty(self.roles[role]) for role, _ in wants))

    def of_kind(self, activities: frozenset[str]) -> Flags:
        """The steps of these activities that take a unit."""
        return np.asarray(self.steps["activity"].isin(activities) & (self.of_step != NO_QUEUE))

    def waits(self) -> Waits:
        """A step cannot have been in its queue while all that it wants was free."""
        ready, start = ints(self.steps["ready"]), ints(self.steps["start"])
        earliest, contests = start.copy(), [np.zeros((2, 0), dtype=np.int64)]
        for number, (wants, own) in enumerate(self.members.items()):
            free = self.all_free(wants).last_above(start[own], self.slack)
            earliest[own] = np.where(free > ready[own], np.minimum(free + self.slack, start[own]), ready[own])
            rivals = np.union1d(own, self._rivals(wants, start)) if len(own) >= _FEW else own
            contests.append(
                np.array([np.full(len(rivals), number), rivals[start[rivals].argsort(kind="stable")]])
            )
        earliest = np.where(self.of_kind(self.known.queues), ready, earliest)
        earliest = np.where(self.of_kind(self.known.delays), start, earliest)
        # The whole wait of a case that gave up passes for delay here, and must not be drawn for others.
        pair = pd.factorize(2 * pairs_of(self.steps) + ints(self.steps["left"]))[0]
        return Waits(
            ints(self.steps["case"]), pair, self.of_step, ready, earliest, start, np.hstack(contests)
        )

    def _rivals(self, wants: Wants, start: Ints) -> Ints:
        """The steps that took units with which a step of this queue could have started."""
        takers = {
            (role, unit): np.sort(self.duty.takers(self.roles[role] if unit == ANY_UNIT else unit))
            for role, unit in wants
        }
        rivals = np.unique(np.concatenate(list(takers.values())))
        for want, steps in takers.items():
            taken = np.searchsorted(steps, rivals, "right") - np.searchsorted(steps, rivals)
            rivals = rivals[self._free(*want).at(start[rivals]) + taken >= wants.count(want)]
        return rivals
