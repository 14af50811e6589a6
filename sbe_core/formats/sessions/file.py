"""The session file: one row for each RoleInStep."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import pandas as pd

from sbe_core.formats.cells.values import format_duration
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.files.output import write_csv
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.sessions.cells import (
    ATTRIBUTE,
    FIGURE_COLUMNS,
    NAMES,
    SYNONYMS,
    column_meant,
)
from sbe_core.formats.sessions.rows import SessionReader
from sbe_core.formats.tables.reading import read_table
from sbe_core.limits import DEFAULT_LIMITS, Limits
from sbe_core.model.gc_pause import uncollected
from sbe_core.model.session import RoleInStep, Session, ShareOfTask

_HOLD_OVER = {None: "N", "keep": "Y", "release": "R"}
_SAME = {False: "", True: "Y", "on_duty": "on_duty"}


@dataclass(frozen=True)
class SessionFile:
    """Arrivals count from `origin`, the midnight before the first, where the file has timestamps."""

    sessions: list[Session]
    origin: datetime | None
    notes: list[str]


def read_sessions(
    path: FilePath, default_type: str, options: ReadOptions = DEFAULT_OPTIONS, limits: Limits = DEFAULT_LIMITS
) -> SessionFile:
    """The sessions in the order they first appear, each with its steps in the order of their numbers."""
    table = read_table(path, options, limits, NAMES)
    with uncollected():
        reader = SessionReader(table)
        limits.check("sessions", len(reader.session_rows), "sessions in the file", path)
        return SessionFile(reader.sessions(default_type), reader.origin, table.notes)


def write_sessions(path: FilePath, sessions: Iterable[Session], origin: datetime | None = None) -> None:
    """Write sessions with fixed durations, so that they read back the same. Unused columns are left out.

    With an `origin`, arrivals are written as timestamps. A session with no name of its own gets a number.
    """
    examples = list(sessions)
    spell = cache(lambda amount: "" if amount is None else format_duration(amount))
    with uncollected():
        rows = [(place, *row) for place, session in enumerate(examples) for row in _step_rows(session, spell)]
        steps = pd.DataFrame(rows, columns=["place", *list(SYNONYMS)[5:]], dtype=object)
    facts = _session_facts(examples, origin).iloc[steps.pop("place").to_numpy(int)].reset_index(drop=True)
    frame = pd.concat([facts.iloc[:, :5], steps, facts.iloc[:, 5:]], axis=1)
    unused = [name for name in SYNONYMS if name not in FIGURE_COLUMNS and (frame[name] == "").all()]
    write_csv(path, frame.drop(columns=unused))


def _session_facts(sessions: list[Session], origin: datetime | None) -> pd.DataFrame:
    def arrival(ticks: int) -> str:
        return str(origin + timedelta(microseconds=ticks)) if origin else format_duration(ticks)

    taken, rows = set[str](), []
    header = cache(
        lambda name: ATTRIBUTE + name if column_meant(name) or name.startswith(ATTRIBUTE) else name
    )
    for number, session in enumerate(sessions, 1):
        name = session.name or str(number)
        while name in taken:
            name += f" ({number})"
        taken.add(name)
        rows.append(
            {
                "session": name,
                "sessionType": session.type,
                "arrival": "" if session.arrival is None else arrival(session.arrival),
                "priority": ""
                if session.priority is None
                else repr(float(session.priority)).removesuffix(".0"),
                "weight": "" if session.weight == 1 else repr(float(session.weight)),
                **{header(name): value for name, value in session.attributes.items()},
            }
        )
    return pd.DataFrame(rows, columns=None if rows else list(SYNONYMS)[:5], dtype=object)


def _percentage(wrap_up: ShareOfTask) -> str:
    return f"{wrap_up.share * 100:.8f}".rstrip("0").rstrip(".") + "%"


def _step_rows(session: Session, spell: Callable[[Any], str]) -> Iterator[tuple[object, ...]]:
    followers = [""] * len(session.steps)
    if any(step.after != ((place - 1,) if place else ()) for place, step in enumerate(session.steps)):
        for place, step in enumerate(session.steps):
            for before in step.after:
                followers[before] += f" {place}"
        followers = [text.lstrip() or "none" for text in followers]
    for place, step in enumerate(session.steps):
        delay, patience = spell(step.delay or None), spell(step.patience)
        balk = "" if step.balk_at is None else step.balk_at
        for need in step.needs or (RoleInStep("", 0),):
            yield (
                place,
                step.name,
                "Y" if need.is_async else "N",
                _HOLD_OVER[need.hold_over],
                spell(need.duration),
                need.role,
                need.group or "",
                need.department or "",
                followers[place],
                delay,
                _SAME[need.same],
                patience,
                balk,
                _percentage(need.wrap_up) if isinstance(need.wrap_up, ShareOfTask) else spell(need.wrap_up),
            )
