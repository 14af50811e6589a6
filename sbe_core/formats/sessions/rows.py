"""From the rows of a session file to sessions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.formats.sessions.cells import ATTRIBUTE, SessionCells
from sbe_core.formats.tables.grid import key, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.model.session import RoleInStep, Session, Step


class SessionReader(SessionCells):
    """The rows, sorted into sessions and steps."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.lines: list[int] = table.lines.tolist()
        self.loose: list[int] = []
        """Rows whose step follows none, though the step above does not say what follows it."""
        self.session_of, self.session_rows = _groups(self._session_codes())
        numbers = self.cells["step"]
        if None in numbers:
            raise table.error(
                "this row has no step number", "rows of one step share one.", numbers.index(None)
            )
        ranks = np.unique(numbers, return_inverse=True)[1]
        self.step_of, self.step_rows = _groups(self.session_of * len(table) + ranks)

    def _session_codes(self) -> np.ndarray:
        """Without a `session` column, each type is one session. An empty cell continues the one above."""
        name = "session" if any(self.cells["session"]) else "sessionType"
        codes = pd.factorize(np.array(self.cells[name], object))[0]
        if (codes < 0).all() or (codes >= 0).all():
            return codes.clip(0)
        if codes[0] < 0:
            raise self.table.error(f"this row has no {name}, though others do", "fill it in.", 0)
        lines = name_lines(self.table.lines[codes < 0])
        self.table.note(f"An empty {name} was read as the one above it, on {lines}.")
        return codes[np.maximum.accumulate(np.where(codes < 0, 0, np.arange(len(codes))))]

    def _shared(self, name: str, whole: str) -> list[Any]:
        """One value for each step or session: its rows may leave it out, but must not disagree."""
        groups, rows = (
            (self.step_of, self.step_rows) if whole == "step" else (self.session_of, self.session_rows)
        )
        values: list[Any] = [None] * len(rows)
        if name not in self.columns:
            return values
        for row, (group, value) in enumerate(zip(groups.tolist(), self.cells[name], strict=True)):
            if values[group] is None:
                values[group] = value
            elif value is not None and value != values[group]:
                problem = f"{name} differs from that of the same {whole} further up"
                fix = f"give each {whole} a value of its own in the column '{whole}', or make them agree."
                raise self.table.error(problem, fix, row)
        return values

    def _needs(self) -> list[RoleInStep | None]:
        names = (
            "roleName",
            "duration",
            "resourceGroupName",
            "resourceDepartmentName",
            "aSync",
            "holdOverSteps",
            "same",
            "unloggedWrapUp",
        )
        needs: list[RoleInStep | None] = []
        rows = zip(self.lines, *(self.cells[name] for name in names), strict=True)
        for line, role, duration, group, department, is_async, hold, same, wrap_up in rows:
            if role is None and (group or hold or same or wrap_up or (is_async and duration)):
                raise self.table.error(
                    "this row asks for a resource but has no roleName", "fill it in.", len(needs)
                )
            if role is not None and duration is None:
                raise self.table.error("this row has no duration", "write 0 if it takes no time.", len(needs))
            needs.append(
                role
                and RoleInStep(
                    role,
                    duration,
                    group,
                    department,
                    bool(is_async),
                    hold,
                    same or False,
                    line=line,
                    wrap_up=wrap_up,
                )
            )
        return needs

    def _delays(self) -> list[int]:
        """Time on a row with no role is time that uses no resource."""
        delays = [delay or 0 for delay in self._shared("delay", "step")]
        pairs = enumerate(zip(self.cells["roleName"], self.cells["duration"], strict=True))
        idle = [row for row, (role, duration) in pairs if duration and role is None]
        for row in idle:
            if len(self.step_rows[self.step_of[row]]) > 1:
                raise self.table.error("this row has a duration but no roleName", "fill it in.", row)
            delays[self.step_of[row]] += self.cells["duration"][row]
        if idle:
            self.table.note(
                f"A duration with no role was read as a delay, on {name_lines(self.table.lines[idle])}."
            )
        return delays

    def _order(self, steps: Sequence[list[int]]) -> list[tuple[int, ...]]:
        """For each of a session's steps, the places of those that it comes after."""
        followers, numbers = self.cells["followedBy"], self.cells["step"]
        stated = [
            (place, row) for place, rows in enumerate(steps) for row in rows if followers[row] is not None
        ]
        if not stated:
            return [(), *((place,) for place in range(len(steps) - 1))]
        places = {numbers[rows[0]]: place for place, rows in enumerate(steps)}
        after: list[tuple[int, ...]] = [()] * len(steps)
        for place, row in stated:
            for number in followers[row]:
                later = places.get(number, place)
                if later == place:
                    problem = f"followedBy names step {number:g}, which is not another step of this session"
                    raise self.table.error(
                        problem, "write step numbers with spaces between, or - for none.", row
                    )
                if place not in after[later][-1:]:
                    after[later] += (place,)
        silent = set(range(len(steps))) - {place for place, _ in stated}
        self.loose += [
            steps[place][0] for place in range(1, len(steps)) if not after[place] and place - 1 in silent
        ]
        return after

    def _refuse_unmarked_sessions(self) -> None:
        """With no ids, sessions pasted one under another would merge into one that needs everything twice."""
        first: dict[tuple[int, str], int] = {}
        run = np.cumsum(np.diff(self.step_of, prepend=-1) != 0).tolist()
        for row, need in enumerate(zip(self.step_of.tolist(), self.cells["roleName"], strict=True)):
            if first.setdefault(need, run[row]) != run[row]:
                problem = f"step {self.cells['step'][row]:g} comes again, with the same role"
                fix = (
                    "if a new session begins here, add a column 'session'; else keep a step's rows together."
                )
                raise self.table.error(problem, fix, row)

    def _attributes(self) -> list[dict[str, str]]:
        attributes: list[dict[str, str]] = [{} for _ in self.session_rows]
        for column in self.table.columns:
            if column not in self.columns.values():
                cells, name = self.table.text(column), column.removeprefix(ATTRIBUTE)
                filled = np.flatnonzero(cells != "")
                sessions, firsts = np.unique(self.session_of[filled], return_index=True)
                for session, cell in zip(sessions.tolist(), cells[filled[firsts]], strict=True):
                    attributes[session][name] = cell
        return attributes

    def sessions(self, default_type: str) -> list[Session]:
        if not any(self.cells["session"]):
            self._refuse_unmarked_sessions()
        needs, delays, file = self._needs(), self._delays(), str(self.table.path)
        names, patience, balks = (self._shared(name, "step") for name in ("stepName", "patience", "balkAt"))
        facts = (
            self._shared(name, "session")
            for name in ("sessionType", "priority", "session", "arrival", "weight")
        )
        counts = np.bincount(self.session_of[[rows[0] for rows in self.step_rows]]).tolist()
        sessions, first = [], 0
        for count, attributes, kind, priority, name, arrival, weight in zip(
            counts, self._attributes(), *facts, strict=True
        ):
            rows = self.step_rows[first : first + count]
            steps = tuple(
                Step(
                    names[step] or f"step {self.cells['step'][own[0]]:g}",
                    tuple([need for row in own if (need := needs[row])]),
                    after,
                    delays[step],
                    patience[step],
                    None if balks[step] is None else int(balks[step]),
                    line=self.lines[own[0]],
                )
                for step, (own, after) in enumerate(zip(rows, self._order(rows), strict=True), first)
            )
            weight = 1.0 if weight is None else weight
            sessions.append(
                Session(
                    kind or default_type, steps, priority, name or "", arrival, weight, attributes, file=file
                )
            )
            first += count
        self._note_doubts()
        return sessions

    def _note_doubts(self) -> None:
        if self.loose:
            self.table.note(
                f"No followedBy names the step on {name_lines(self.table.lines[self.loose])}, so it "
                "begins when its session arrives. If it comes later, name it in a step's followedBy."
            )
        for name in ("sessionType", "stepName", "roleName"):
            if name in self.columns:
                self.table.note_near_names(self.columns[name])
        for column in self.table.columns:
            if key(column) in ("count", "quantity", "after"):
                self.table.note(
                    f"The column '{column}' has no effect. Write a row for each unit, and use followedBy."
                )


def _groups(codes: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """Each row's group, numbered in the order of the codes, and each group's rows."""
    _, groups, counts = np.unique(codes, return_inverse=True, return_counts=True)
    rows, ends = np.argsort(groups, kind="stable").tolist(), np.cumsum(counts).tolist()
    return groups, [rows[start:end] for start, end in zip([0, *ends], ends, strict=False)]
