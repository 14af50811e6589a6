"""A scenario's examples, after its changes, as a session file."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.files.output import disk_errors
from sbe_core.formats.files.ownership import write_own
from sbe_core.formats.sessions.file import write_sessions
from sbe_core.model.clock import MINUTE, SECOND
from sbe_core.model.pathways.graph import routes
from sbe_core.model.precedence import describe, pair_holds
from sbe_core.model.roster import since
from sbe_core.model.session import Amount, Distribution, RoleInStep, Series, Session, ShareOfTask, WrapUp
from sbe_core.scenario import Scenario
from sbe_core.scenario.changes.draft import is_drawn
from sbe_core.workload import WorkloadMaker

_SHARES = (np.arange(100_000) + 0.5) / 100_000


def write_examples(scenario: Scenario, path: Path, drawn: bool) -> tuple[int, list[str]]:
    """Gives the number of sessions written, and what the file cannot hold."""
    _refuse_to_lose(path, scenario)
    for session in scenario.arriving():
        _refuse_other_keys(session)
    warnings = list(scenario.notes)
    if drawn:
        sessions, origin = list(_first_replication(scenario)), scenario.rules.start
    else:
        origin = min(
            (each.origin for each in scenario.examples.values() if each.origin), default=scenario.rules.start
        )
        sessions = list(_examples(scenario, origin))
        if any(is_drawn(step) for session in sessions for step in session.steps):
            warnings.append(
                "A time that is drawn is written as its mean. With --drawn, the draws are written."
            )
            sessions = list(map(_Means(scenario).fixed, sessions))
    is_dated = drawn or any(each.origin for each in scenario.examples.values())
    with disk_errors(path), TemporaryDirectory() as drafts:
        write_sessions(draft := Path(drafts, "examples.csv"), sessions, origin if is_dated else None)
        write_own(path, draft.read_bytes())
    if unclear := [session.name or session.type for session in sessions if not _reads_back(session)]:
        warnings.append(
            f"In {len(unclear):,} session(s), such as '{unclear[0]}', holds of one role overlap so that "
            "Y and R cannot tell apart. Read back from this file they would pair otherwise."
        )
    return len(sessions), warnings


def _refuse_to_lose(path: Path, scenario: Scenario) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError("a session file is written as CSV", "give --out a name that ends in .csv.", path)
    if path.resolve() in {(scenario.files.folder / name).resolve() for name in scenario.files.hashes}:
        raise InputError("the scenario reads this file, so it is left as it is", "name another.", path)


def _refuse_other_keys(session: Session) -> None:
    """Without them, the file would hold another model than the scenario's."""
    for step in session.steps:
        used: dict[str, object] = {
            **{str(way): route for way, route in routes(step).items()},
            "queue_limit": step.queue_limit is not None,
            "lead_time": step.lead_time,
            "batch": step.batch,
            "several roles": any(need.overflow for need in step.needs),
            "keep_free": any(need.keep_free for need in step.needs),
            "until_next": any(need.hold_over == "until_next" for need in step.needs),
        }
        if key := next((key for key, is_used in used.items() if is_used), None):
            problem = f"step '{step.name}' of {describe(session)} has {key}, which a session file cannot hold"
            fix = "to see what each session did, use sbe run --log."
            raise InputError(problem, fix, session.file, step.line)


def _examples(scenario: Scenario, origin: datetime) -> Iterator[Session]:
    """Those that can arrive, with their arrivals counted from one origin."""
    arriving = {id(session) for session in scenario.arriving()}
    for examples in (scenario.examples[name] for name in scenario.spec.sessions):
        offset = since(origin, examples.origin or scenario.rules.start)
        for session in examples.sessions:
            if id(session) in arriving:
                yield (
                    session if session.arrival is None else replace(session, arrival=session.arrival + offset)
                )


class _Means:
    """Of distributions and of traces, to the second."""

    def __init__(self, scenario: Scenario) -> None:
        self.inputs, self.known = scenario.inputs.named, dict[int, float]()

    def fixed(self, session: Session) -> Session:
        steps = (
            replace(
                step,
                needs=tuple(
                    replace(
                        n,
                        duration=self._ticks(n.duration, n.scale),
                        scale=None,
                        wrap_up=self._wrap_up(n.wrap_up),
                    )
                    for n in step.needs
                ),
                delay=self._ticks(step.delay),
                patience=None if step.patience is None else self._ticks(step.patience),
            )
            for step in session.steps
        )
        return replace(session, steps=tuple(steps))

    def _wrap_up(self, wrap_up: WrapUp | None) -> WrapUp | None:
        return wrap_up if wrap_up is None or isinstance(wrap_up, ShareOfTask) else self._ticks(wrap_up)

    def _ticks(self, amount: Amount, scale: Series | None = None) -> int:
        ticks = amount if isinstance(amount, int) else round(self._mean(amount) * MINUTE / SECOND) * SECOND
        return round(ticks * self._mean(scale)) if scale else ticks

    def _mean(self, amount: Distribution | Series) -> float:
        if isinstance(amount, Series):
            return float(self.inputs[amount.input].trace.frame[amount.column].mean()) * amount.factor
        if id(amount) not in self.known:
            self.known[id(amount)] = float(np.maximum(amount.quantile(_SHARES), 0).mean())
        return self.known[id(amount)]


def _first_replication(scenario: Scenario) -> Iterator[Session]:
    load = WorkloadMaker(scenario).make(1)[0]
    durations, delays, patience = (iter(each.tolist()) for each in (load.duration, load.delay, load.patience))
    # A need's own wrap-up is the same in every layer. That of its group stays in the scenario.
    wrap_ups = iter(load.unlogged.wrap_ups[0].tolist()) if load.unlogged else repeat(0)

    def as_drawn(need: RoleInStep) -> RoleInStep:
        wrap_up = next(wrap_ups)
        own = None if need.wrap_up is None else wrap_up
        return replace(need, duration=next(durations), scale=None, wrap_up=own)

    for number, (example, arrival) in enumerate(
        zip(load.example.tolist(), load.arrival.tolist(), strict=True), 1
    ):
        session = load.catalog.sessions[example]
        attributes = {**session.attributes, "example": session.name} if session.name else {}
        steps = tuple(
            replace(
                step,
                needs=tuple(map(as_drawn, step.needs)),
                delay=next(delays),
                patience=limit if (limit := next(patience)) >= 0 else None,
            )
            for step in session.steps
        )
        yield replace(
            session, steps=steps, name=str(number), arrival=arrival, weight=1, attributes=attributes
        )


def _reads_back(session: Session) -> bool:
    """Whether the keeps and releases alone give the same pairs."""

    def pairs(each: Session) -> list[int]:
        holds = [need.hold for step in each.steps for need in step.needs]
        return [holds.index(hold) for hold in holds if hold is not None]

    try:
        return pairs(pair_holds(session)) == pairs(session)
    except InputError:
        return False
