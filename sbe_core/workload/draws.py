"""Which example each arrival is, and the groups that it is bound to."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from sbe_core.errors import InputError
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import HOUR, WEEK
from sbe_core.model.roster import since
from sbe_core.model.session import RoleInStep, Session
from sbe_core.scenario import Scenario
from sbe_core.scenario.examples import Examples
from sbe_core.scenario.streams import Stream
from sbe_core.workload.arrivals import Booked
from sbe_core.workload.attributes import DrawnAttributes
from sbe_core.workload.chance import Bits, key_of, pick, uniforms

_TYPE, _EXAMPLE = key_of("type"), key_of("example")
NEAR, FEWEST = HOUR, 5
"""`match: time_of_week` draws from the examples this near, and from at least this many on each side."""


def _recorded_times(examples: Examples, start: datetime) -> Ints:
    offset = since(start, examples.origin) if examples.origin else 0
    return np.array([(session.arrival or 0) + offset for session in examples.sessions], dtype=np.int64)


class _Urn:
    """One set of examples, to be drawn by weight."""

    def __init__(self, examples: Examples, stream: Stream, scenario: Scenario) -> None:
        self.weights = np.array(stream.weights(examples))
        self.times = _recorded_times(examples, scenario.rules.start)
        written = scenario.spec.sessions[examples.source]
        self.by_time = written.match is not None
        self.attributes = DrawnAttributes(examples.sessions, self.weights, list(written.attributes))

    def draw(self, tokens: Bits, times: Ints) -> Ints:
        return self.attributes.redraw(self._example(uniforms(tokens, _EXAMPLE), times), tokens)

    def _example(self, shares: Floats, times: Ints) -> Ints:
        if not self.by_time:
            return pick(self.weights, shares)
        order = np.argsort(self.times % WEEK, kind="stable")
        order = order[self.weights[order] > 0]
        # Three weeks side by side, so that a window may reach over either end of the middle one.
        weeks = np.concatenate([self.times[order] % WEEK + week * WEEK for week in (-1, 0, 1)])
        edges = np.concatenate(([0], np.cumsum(np.tile(self.weights[order], 3))))
        here, fewest = np.searchsorted(weeks, times % WEEK), min(FEWEST, len(order))
        low = np.minimum(np.searchsorted(weeks, times % WEEK - NEAR), here - fewest)
        high = np.maximum(np.searchsorted(weeks, times % WEEK + NEAR, side="right"), here + fewest)
        chosen = np.searchsorted(edges, edges[low] + shares * (edges[high] - edges[low]), side="right") - 1
        return np.asarray(order[np.clip(chosen, low, high - 1) % len(order)])


class StreamDraws:
    """The examples of one stream, numbered across its mix."""

    def __init__(self, stream: Stream, scenario: Scenario) -> None:
        self.stream, self.scenario = stream, scenario
        names = [name for name, weight in stream.mix.items() if weight]
        self.mix = [stream.mix[name] for name in names]
        self.urns = [_Urn(scenario.examples[name], stream, scenario) for name in names]
        named = [(name, session) for name in names for session in scenario.examples[name].sessions]
        self.sessions = [session for _, session in named]
        self.in_scope = np.array([scenario.arrives(name, session) for name, session in named])
        recorded = np.concatenate([urn.times for urn in self.urns])
        self.listed = recorded if stream.spec.recorded else np.array(stream.at, dtype=np.int64)
        self.assigned = {role: self._panels(role) for role in stream.spec.assign}
        self.relaxed = {
            role: (share, np.array([role in self.assigned or _binds(s, role) for s in self.sessions]))
            for role, share in scenario.spec.affinity.items()
            if share < 1
        }

    def _panels(self, role: str) -> dict[tuple[int, ...], list[int]]:
        """For each list of groups that could take the role, the examples that are shared among them."""
        groups = [(k, g) for k, g in enumerate(self.scenario.rules.every_group) if role in g.offered]
        panels: dict[tuple[int, ...], list[int]] = {}
        for number, session in enumerate(self.sessions):
            if departments := {need.department for need in _needs(session, role)}:
                panel = tuple(k for k, group in groups if departments <= {None, group.department})
                if not sum(self._weights(role, panel)):
                    problem = f"no group can be assigned as {role} for all the steps of '{session.type}'"
                    raise InputError(problem, "check their departments and the weights.", *self.stream.place)
                panels.setdefault(panel, []).append(number)
        return panels

    def _weights(self, role: str, panel: tuple[int, ...]) -> list[float]:
        how, groups = self.stream.spec.assign[role], self.scenario.rules.every_group
        if isinstance(how, list):
            how = dict(zip((group.name for group in groups if role in group.offered), how, strict=True))
        return [how.get(groups[k].name, 0) if isinstance(how, dict) else 1 for k in panel]

    def group_shares(self, role: str) -> dict[int, dict[str | None, float]]:
        """For each example that needs an assigned role, the share of its sessions that each group gets."""
        shares, groups = dict[int, dict[str | None, float]](), self.scenario.rules.every_group
        for panel, examples in self.assigned[role].items():
            weights = self._weights(role, panel)
            by_name = {groups[k].name: w / sum(weights) for k, w in zip(panel, weights, strict=True)}
            shares |= {example: dict(by_name.items()) for example in examples}
        return shares

    def choices(self, booked: Booked) -> Ints:
        """Rows: the example, each assigned role's group, and whether each role is relaxed."""
        example = self._examples(booked)
        rows = [example, *(self._groups(role, example, booked) for role in self.assigned)]
        for role, (share, binds) in self.relaxed.items():
            rows.append(binds[example] & (uniforms(booked.token, key_of("affinity", role)) >= share))
        return np.array(rows)

    def _examples(self, booked: Booked) -> Ints:
        if self.stream.spec.recorded and booked.listed is not None:
            return booked.listed
        if len(self.sessions) == 1:
            return np.zeros(len(booked.time), dtype=np.int64)
        urn_of = pick(self.mix, uniforms(booked.token, _TYPE)) if booked.kind is None else booked.kind
        sizes = np.array([len(urn.weights) for urn in self.urns])
        example: Ints = (np.cumsum(sizes) - sizes)[urn_of]
        for number in np.flatnonzero(sizes > 1):
            rows = np.flatnonzero(urn_of == number)
            example[rows] += self.urns[number].draw(booked.token[rows], booked.time[rows])
        return example

    def _groups(self, role: str, example: Ints, booked: Booked) -> Ints:
        group = np.zeros(len(example), dtype=np.int64)
        for panel, examples in self.assigned[role].items():
            rows = np.flatnonzero(np.isin(example, examples))
            if self.stream.spec.assign[role] == "round_robin":
                turn = np.arange(len(rows)) % len(panel)
            else:
                turn = pick(self._weights(role, panel), uniforms(booked.token[rows], key_of("assign", role)))
            group[rows] = np.array(panel)[turn]
        return group

    def bound(self, choice: tuple[int, ...]) -> Session:
        """The session that one column of `choices` stands for."""
        session, groups = self.sessions[choice[0]], self.scenario.rules.every_group
        assigned = {role: groups[k].name for role, k in zip(self.assigned, choice[1:], strict=False)}
        relaxed = {role for role, on in zip(self.relaxed, choice[1 + len(assigned) :], strict=True) if on}
        if not assigned and not relaxed:
            return session

        def rebound(need: RoleInStep) -> RoleInStep:
            if need.role in relaxed:
                return replace(need, group=None, same=False)
            return replace(need, group=assigned[need.role]) if need.role in assigned else need

        steps = (replace(step, needs=tuple(map(rebound, step.needs))) for step in session.steps)
        return replace(session, steps=tuple(steps))


def _needs(session: Session, role: str) -> list[RoleInStep]:
    return [need for step in session.steps for need in step.needs if need.role == role]


def _binds(session: Session, role: str) -> bool:
    return any(need.group or need.same for need in _needs(session, role))
