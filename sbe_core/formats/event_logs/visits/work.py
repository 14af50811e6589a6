"""A row for each visit, as a row for each piece of work."""

import numpy as np
import pandas as pd

from sbe_core.formats.cells.dates import Stamps
from sbe_core.formats.event_logs.leaving import guess_leaving
from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping
from sbe_core.formats.event_logs.mapping.uses import is_moment
from sbe_core.formats.event_logs.repairs.placeholders import says_nobody
from sbe_core.formats.event_logs.repairs.reuse import numbered
from sbe_core.formats.event_logs.times import WorkTimes, either, local_times, refuse_backward
from sbe_core.formats.event_logs.unfinished import has_no_outcome, unfinished_rows
from sbe_core.formats.event_logs.visits.milestones import Milestones
from sbe_core.formats.event_logs.visits.names import names_in
from sbe_core.formats.event_logs.visits.spans import Span, Timetable, first_known
from sbe_core.formats.tables.grid import Cells, key, name_lines
from sbe_core.model.arrays import Flags, Ints
from sbe_core.wording import counted

_NO_STEP = -1


class Visits:
    """Sorts the rows into those served, those that gave up and those set aside."""

    def __init__(self, times: Milestones, mapping: LogMapping) -> None:
        self.table, self.mapping = times.table, mapping
        timetable = Timetable(times, mapping)
        self.spans, self.arrival = timetable.spans, timetable.arrival
        self.staffed = [span for span in self.spans if span.step.staffed]
        self.booked = times.required(mapping.booked) if mapping.booked else timetable.none
        self.kept = np.ones(len(self.table), bool)
        self.done = {span.step.name: span.done for span in self.spans}
        self._drop_repeats()
        self.cases = self._case_names()
        self.awaited = self._find_leavers()
        self.unfinished = self._find_unfinished()
        self._drop_unserved()
        self._drop_instant_leavers()

    def work(self) -> tuple[pd.DataFrame, Ints]:
        """The pieces of work in the file's order, and the row that each came from."""
        arrival, cases = self._arrivals(), self.cases
        parts = [part for span in self.spans for part in self._served(span)] + self._left(arrival)
        order = np.argsort(np.concatenate([work.openers for work, _ in parts]), kind="stable")
        rows = np.concatenate([work.openers for work, _ in parts])[order]
        start, end = (
            Stamps(*map(np.concatenate, zip(*(getattr(work, name) for work, _ in parts), strict=True))).take(
                order
            )
            for name in ("start", "end")
        )
        frame = pd.concat([names for _, names in parts], ignore_index=True).iloc[order].reset_index(drop=True)
        frame.insert(0, "case", cases[rows])
        joined = frame.pop("joined").to_numpy()
        frame["start"], frame["end"] = local_times(
            self.table, WorkTimes(rows, rows, start, end), frame["case"]
        )
        frame["line"] = self.table.lines[rows]
        if not np.isnat(arrival).all():
            frame["arrival"] = np.where(np.isnat(joined), arrival[rows], joined)
        frame["left"] = ~np.isnat(joined)
        return frame, rows

    def _set_aside(self, rows: Flags, why: str) -> None:
        self.table.set_aside(np.flatnonzero(rows & self.kept), why)
        self.kept &= ~rows

    def _drop_repeats(self) -> None:
        """Without an id, two equal rows may be two visits."""
        if self.mapping.case and len(self.table.distinct(self.mapping.case)[1]) < len(self.table):
            cells = pd.DataFrame({column: self.table.distinct(column)[0] for column in self.table.columns})
            self._set_aside(cells.duplicated().to_numpy(), "with the same cells as an earlier row")

    def _named(self, step: StepMapping) -> Flags:
        named = np.zeros(len(self.table), bool)
        for column in step.resource:
            named |= names_in(self.table, column) != ""
        return named

    def _find_leavers(self) -> Ints:
        """For each row, the place in `spans` of the step that it gave up waiting for."""
        awaited = np.full(len(self.table), _NO_STEP)
        said, silent = self._outcomes()
        needed = next((span for span in self.staffed if span.step.needed), None)
        if not self.staffed or (needed is None and not said.any()):
            return awaited
        last = self.spans.index(needed or self.staffed[-1])
        step = self.spans[last].step
        if len(self.staffed) == 1:
            # An export may fill in the times of a call that nobody answered.
            false_times = said & ~self._named(step)
            if not self.mapping.arrival:
                self.arrival = either(
                    false_times & np.isnat(self.arrival.clock), self.spans[last].start, self.arrival
                )
            self.done[step.name] = self.done[step.name] & ~false_times
        begun = ~np.isnat(self.spans[last].start.clock) | (
            self._named(step) & ~np.isnat(self.spans[last].end.clock)
        )
        leaves = self.kept & ~np.isnat(self.arrival.clock) & (said | (silent & ~begun & (needed is not None)))
        for span in self.spans[last:]:
            leaves &= ~(self.done[span.step.name] & span.step.staffed)
        for span in self.spans[last:]:
            self.done[span.step.name] = self.done[span.step.name] & ~leaves
        awaited[leaves] = last
        unreached = leaves.copy()
        for place in reversed(range(last)):
            if (span := self.spans[place]).step.staffed:
                unreached &= ~span.done
                awaited[unreached & (2 * span.done.sum() > self.spans[last].done.sum())] = place
        if leaves.any():
            lines = name_lines(self.table.lines[leaves])
            self.table.note(f"{counted(leaves.sum(), 'case')} came but gave up before {step.name}: {lines}.")
        return awaited

    def _outcomes(self) -> tuple[Flags, Flags]:
        """The rows whose outcome is to give up, and those that have none."""
        if not self.mapping.outcome:
            return np.zeros(len(self.table), bool), np.ones(len(self.table), bool)
        codes, cells = self.table.distinct(self.mapping.outcome)
        words = set(map(key, self.mapping.gave_up or ()))
        said = np.array([key(cell) in words for cell in cells])
        return said[codes], np.array([cell == "" for cell in cells])[codes]

    def _find_unfinished(self) -> pd.DataFrame:
        """Visits with no outcome yet: in a step that has not ended, or before the one that they await."""
        is_open = self.kept & has_no_outcome(self.table, self.mapping.outcome)
        untouched = np.all(
            [np.isnat(first_known(s.start, s.end, s.left).clock) for s in self.staffed], axis=0
        )
        awaited = np.where(untouched, self.spans.index((self.staffed or self.spans)[0]), self.awaited)
        ready, cases, parts = self.arrival.clock, self.cases, []
        for place, span in enumerate(self.spans):
            never_left = np.isnat(first_known(*(each.left for each in self.spans[place:])).clock)
            is_there = (
                (~np.isnat(span.start.clock) | (awaited == place)) & np.isnat(span.end.clock) & never_left
            )
            rows = np.flatnonzero(is_open & is_there & span.step.staffed)
            activity = self._names(span.step, rows)["activity"].to_numpy()
            parts.append(
                unfinished_rows(self.table, rows, cases[rows], activity, ready[rows], span.start.clock[rows])
            )
            ready = np.where(span.done, np.fmax(ready, span.end.clock), ready)
        return pd.concat(parts, ignore_index=True)

    def _drop_unserved(self) -> None:
        stays = self.awaited == _NO_STEP
        for span in self.staffed:
            begun, ended = ~np.isnat(span.start.clock), ~np.isnat(span.end.clock)
            self._set_aside(stays & begun & ~ended, f"in which {span.step.name} has no end")
        if len(self.staffed) == 1:
            for column in self.staffed[0].step.resource:
                codes, cells = self.table.distinct(column)
                nobody = (
                    np.array([says_nobody(cell) for cell in cells])[codes]
                    & self.done[self.staffed[0].step.name]
                )
                self._set_aside(stays & nobody, f"with times, though '{column}' says that nobody served")
        lasting = self.staffed or [span for span in self.spans if not is_moment(span.step)]
        idle = stays & ~np.any([self.done[span.step.name] for span in lasting], axis=0)
        absent = idle & np.isnat(self.arrival.clock)
        self._set_aside(absent & ~np.isnat(self.booked.clock), "with an appointment that was not kept")
        self._set_aside(absent, "with neither an arrival nor any work")
        self._set_aside(idle, "with no work, and no outcome that means giving up")
        for span in self.spans:
            rows = np.flatnonzero(self.done[span.step.name] & self.kept)
            work = WorkTimes(rows, rows, span.start.take(rows), span.end.take(rows))
            refuse_backward(self.table, work, {}, span.step.name)

    def _drop_instant_leavers(self) -> None:
        """In times to the second, a wait of nothing is a caller who never reached the queue."""
        arrival = self.arrival.clock
        if (arrival > arrival.astype("M8[m]")).any():
            at_once = first_known(*(span.left for span in self.spans)).clock == arrival
            self._set_aside(
                at_once & (self.awaited != _NO_STEP), "in which the case left in the second that it came"
            )

    def _arrivals(self) -> np.ndarray:
        """When each wait began. A booked time stands in for an arrival, or holds back an early one."""
        arrival, booked = self.arrival.clock, self.booked.clock
        if self.mapping.booked and not (self.mapping.arrival and self.mapping.seen_early):
            arrival = np.where(self.awaited == _NO_STEP, np.fmax(arrival, booked), arrival)
        begun = self.spans[0].start
        if (
            not self.mapping.booked
            and (late := self.kept & (arrival > begun.clock + np.timedelta64(1, "m"))).any()
        ):
            lines = name_lines(self.table.lines[late])
            self.table.note(f"The arrival is after the first step began, so there is no wait, on {lines}.")
        return arrival

    def _case_names(self) -> Cells:
        by_line = np.char.add("line ", self.table.lines.astype(str)).astype(object)
        if not (column := self.mapping.case):
            return by_line
        ids = self.table.text(column)
        names = pd.Series(np.where(ids == "", by_line, ids), dtype=str)
        earlier = pd.Series(self.kept, dtype=int).groupby(pd.factorize(names)[0]).cumsum() - 1
        names = numbered(names, earlier.astype(int))
        if (again := self.kept & (earlier > 0)).any():
            self.table.note(
                f"The ids in '{column}' are used again, {counted(again.sum(), 'time')}. Each row is a case, "
                f"with a name such as {names[again].iloc[0]}."
            )
        return np.array(names, object)

    def _names(self, step: StepMapping, rows: Ints) -> pd.DataFrame:
        activity = self.table.text(step.activity)[rows] if step.activity else np.full(len(rows), "", object)
        names = pd.DataFrame(
            {"activity": np.where(activity == "", step.name, activity), "resource": "", "group": ""}
        )
        return names.assign(joined=np.full(len(rows), "NaT", "M8[us]"))

    def _served(self, span: Span) -> list[tuple[WorkTimes, pd.DataFrame]]:
        """A piece for each resource of the step. Where a row names none of them, one piece."""
        step, done, parts = span.step, self.done[span.step.name] & self.kept, []
        team = names_in(self.table, step.team) if step.team else np.full(len(done), step.group, object)
        for place, column in enumerate(step.resource or [""]):
            resource = names_in(self.table, column) if column else np.full(len(done), "", object)
            rows = np.flatnonzero(done & ((resource != "") | ((place == 0) & ~self._named(step))))
            group = team[rows] if place == 0 else np.full(len(rows), "", object)
            if not step.activity:
                group = np.where((group == "") & (resource[rows] != ""), group_of(column), group)
            names = self._names(step, rows).assign(resource=resource[rows], group=group)
            parts.append((WorkTimes(rows, rows, span.start.take(rows), span.end.take(rows)), names))
        return parts

    def _left(self, arrival: np.ndarray) -> list[tuple[WorkTimes, pd.DataFrame]]:
        """For each visit that gave up, an instant at which it did."""
        ready, parts = arrival, []
        for place, span in enumerate(self.spans):
            leaves = (self.awaited == place) & self.kept
            if leaves.any():
                left = first_known(*(each.left for each in self.spans[place:]))
                waits = pd.DataFrame({"joined": ready, "start": span.start.clock, "activity": ""})
                untimed = pd.Series(leaves & np.isnat(left.clock))
                guessed = guess_leaving(self.table, waits, ~pd.Series(span.done), untimed, untimed)
                clock = np.fmax(pd.Series(left.clock).fillna(guessed).to_numpy("M8[us]"), ready)
                rows = np.flatnonzero(leaves)
                when = Stamps(clock, left.offset).take(rows)
                parts.append(
                    (
                        WorkTimes(rows, rows, when, when),
                        self._names(span.step, rows).assign(joined=ready[rows]),
                    )
                )
            ready = np.where(self.done[span.step.name], np.fmax(ready, span.end.clock), ready)
        return parts


def group_of(column: str) -> str:
    """The name of the group that a column's resources make."""
    return (
        " ".join(
            word for word in column.replace(".", " ").split() if key(word) not in ("id", "name", "no", "")
        )
        or column
    )
