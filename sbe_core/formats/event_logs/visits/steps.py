"""From milestones in their order to an arrival and steps."""

from itertools import pairwise

from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.headers import ARRIVE, END, START, role, says, stem
from sbe_core.formats.event_logs.mapping.keys import StepMapping
from sbe_core.formats.event_logs.visits.evidence import hands_over
from sbe_core.formats.event_logs.visits.milestones import Milestones
from sbe_core.model.clock import DAY, HOUR

_NEAR_ITS_APPOINTMENT = 6 * HOUR
"""A booked time that is usually further from the visit says when the booking was made."""
_PLAIN = (
    *("ser", "serv", "service", "call", "talk", "answer", "answered", "called", "served", "billsec"),
    *("avg", "total", "connected", "agent"),
)
"""Words that do not tell one step from another."""
_BETTER_NAMES = {
    "wheels": "In theater",
    "incision": "Surgery",
    "knife": "Surgery",
    "roomed": "In room",
    "bedded": "In bed",
}


class Outline:
    """The arrival, the appointment and the steps that a visit's milestones suggest.

    `timed` says that a column gives the length of the work, so that its start needs no milestone for an end.
    """

    def __init__(self, times: Milestones, timed: bool, calls: bool) -> None:
        self.times, self.timed, self.plain_name = times, timed, "Call" if calls else "Service"
        usable = [c for c in times.order if not says(c, headers.CLERICAL, headers.MENU)] or times.order
        self.left = next((c for c in usable if says(c, headers.GIVING_UP)), "")
        self.order = self._near([c for c in usable if c != self.left and not self._is_plan(c, usable)])
        self.booked = self._appointment([c for c in usable if self._is_plan(c, usable)])
        self.roles = {column: role(column) for column in self.order}
        self.arrival = self._take_arrival()
        self._find_unnamed_starts()
        self.steps = self._steps()

    def _is_plan(self, column: str, usable: list[str]) -> bool:
        """`Appointment start` is the real start, unless the file has other starts."""
        others = [c for c in usable if not says(c, headers.BOOKED)]
        if not says(column, headers.BOOKED) or "actual" in headers.words(column):
            return False
        real = role(column) in (START, END) and not any(role(c) == role(column) for c in others)
        return not real and (bool(others) or not self.timed)

    def _near(self, columns: list[str]) -> list[str]:
        """Without those that lie days from the rest. A referral stays if nothing later is an arrival."""

        def is_far(column: str) -> bool:
            return all(abs(self.times.usual(column, other)) > DAY for other in columns if other != column)

        if len(columns) < 3:
            return columns
        waiting_list = says(columns[0], headers.LISTED) and role(columns[1]) == START
        kept = columns[: int(waiting_list)]
        return [c for c in columns if c in kept or role(c) in (START, END) or not is_far(c)]

    def _appointment(self, plans: list[str]) -> str:
        for column in plans:
            near = self.order and abs(self.times.usual(column, self.order[0])) < _NEAR_ITS_APPOINTMENT
            if near and role(column) != END:
                return column
        return ""

    def _take_arrival(self) -> str:
        """The arrival, which leaves `order`, as do the queue's own times."""
        queue = [c for c in self.order if says(c, headers.QUEUE)]
        starts = [c for c in self.order if self.roles[c] == START and c not in queue]
        joins = next((c for c in queue if self.roles[c] != END), "")
        exits = next((c for c in queue if self.roles[c] == END), "")
        if exits and not starts:
            self.roles[exits] = START
        elif exits:
            self.left = self.left or exits
        before = self.order[: self.order.index(joins)] if joins else []
        self.order = [c for c in self.order if c not in queue or (c == exits and not starts)]
        if joins and len(before) < 2 and not any(self.roles[c] == END for c in before):
            self.order = [column for column in self.order if column not in before]
            return joins
        if arrives := next((c for c in self.order[:2] if self.roles[c] == ARRIVE), None):
            unnamed = self.roles[self.order[0]] is None
            self.order = self.order[self.order.index(arrives) if unnamed else 0 :]
        if len(self.order) < 2 and not (self.order and self.roles[self.order[0]] != START):
            return ""
        first, *later = self.order
        if self.roles[first] == START:
            whole = all(headers.WHOLE_VISIT.fullmatch(word) for word in stem(first))
            goes_on = any(self.roles[c] == START or self._between(c, later) for c in later)
            if not (whole and goes_on and not self._closed_at_once(first, later)):
                return ""
        elif self.roles[first] != ARRIVE and later and self.roles[later[0]] == END:
            return ""
        self.order = later
        return first

    def _between(self, column: str, later: list[str]) -> bool:
        """Whether this is an unnamed milestone with others after it."""
        return self.roles[column] is None and column != later[-1]

    def _closed_at_once(self, first: str, later: list[str]) -> bool:
        return self.roles[later[0]] == END and stem(later[0]) == stem(first)

    def _find_unnamed_starts(self) -> None:
        """A milestone with no telling name begins service if the span after it behaves like service."""
        for place, (column, following) in enumerate(pairwise(self.order)):
            under_way = place > 0 and self.roles[self.order[place - 1]] == START
            closed = self.roles[following] == END and stem(following) == stem(column)
            may_start = not under_way and self.roles[following] != START
            unnamed = self.roles[column] in (None, ARRIVE)
            if unnamed and (closed or (may_start and self._is_service(column, following))):
                self.roles[column] = START
        if START not in self.roles.values() and self.order:
            opener = self.order[0]
            if self.roles[opener] != END and (len(self.order) > 1 or self.timed):
                self.roles[opener] = START

    def _is_service(self, column: str, following: str) -> bool:
        return hands_over(self.times[column], self.times[following])

    def _steps(self) -> list[StepMapping]:
        ends = self._pairs()
        if not ends and self.arrival and self.order:
            ends = {self.arrival: next((c for c in self.order if self.roles[c] == END), self.order[-1])}
            self.order.insert(0, self.arrival)
        steps, busy_until, in_bed = list[StepMapping](), -1, False
        last_start = max(map(self.order.index, ends), default=-1)
        for place, column in enumerate(self.order):
            inside = place < busy_until
            if column in ends:
                # In a bed, a case still waits for those who see it. Inside other work, it waits for nobody.
                steps.append(self._step(column, ends[column], staffed=in_bed or not inside))
                in_bed = in_bed if inside else steps[-1].beds
                busy_until = max(busy_until, self.order.index(ends[column] or column))
            elif inside or column in ends.values():
                continue
            elif place < last_start:
                steps.append(StepMapping(name=self.name(column), start=column))
            elif steps and steps[-1].end and says(column, headers.WRAPS):
                steps[-1].end = column  # The wrap-up keeps the resource.
            elif steps and (self.roles[column] == END or all(ends.values())):
                steps.append(StepMapping(name=f"Until {_last_words(column)}", end=column))
        return steps

    def _pairs(self) -> dict[str, str]:
        """The end of each start: one of its name, else the next milestone; "" where a length gives it."""
        starts = [column for column in self.order if self.roles[column] == START]
        ends: dict[str, str] = {}
        for start in starts:
            alike = (c for c in self._after(start) if self.roles[c] == END and stem(c) == stem(start))
            end = next((column for column in alike if column not in ends.values()), None)
            if end and (stem(start) or self.roles[self._after(start)[0]] != END):
                ends[start] = end
        for end in (c for c in self.order if self.roles[c] == END and says(c, headers.PLACES)):
            # Leaving a room ends whatever first began in it.
            opener = next((c for c in starts if c not in ends and end in self._after(c)), None)
            if opener and end not in ends.values():
                ends[opener] = end
        for start in (column for column in starts if column not in ends):
            later = [c for c in self._after(start) if c not in ends.values()]
            leaving = [c for c in later if says(c, headers.LEAVES)]
            if says(start, headers.BEDS) and later:
                ends[start] = (leaving or later)[-1]
            elif later and self.roles[later[0]] != START and (self.roles[later[0]] == END or not self.timed):
                if self._after(start)[0] == later[0] or self._after(start)[0] in ends.values():
                    ends[start] = later[0]
            elif start == starts[-1] and self.timed:
                ends[start] = ""
            elif start == starts[-1] and self._after(start):
                ends[start] = self._after(start)[0]
        return ends

    def _after(self, column: str) -> list[str]:
        return self.order[self.order.index(column) + 1 :]

    def _step(self, start: str, end: str, staffed: bool) -> StepMapping:
        whole = start == self.arrival and end == self.order[-1]
        name = "Visit" if whole and self.plain_name != "Call" else self.name(*self._telling(start, end))
        beds = says(start, headers.BEDS) or (bool(end) and self.times.usual(start, end) > DAY / 2)
        return StepMapping(name=name, start=start, end=end, group=name * staffed, beds=beds and staffed)

    def _telling(self, start: str, end: str) -> tuple[str, str]:
        """The two columns, with the one that better names the step first."""
        return (end, start) if start == self.arrival or says(end, headers.PLACES) else (start, end)

    def name(self, start: str, end: str = "") -> str:
        """A step's name, from what its columns are about."""
        for column, skipped in ((start, headers.SERVED), (end, headers.LEAVES), (start, headers.QUEUE)):
            own = [word for word in stem(column) if word not in _PLAIN]
            if better := next((_BETTER_NAMES[word] for word in own if word in _BETTER_NAMES), None):
                return better
            own = [word for word in own if not skipped.fullmatch(word)]
            if own and not (column == end and role(" ".join(own))):
                name = _spelled(own, column)
                return name[0].upper() + name[1:]
        return self.plain_name


def _spelled(own: list[str], column: str) -> str:
    """The words, with abbreviations such as PACU as the header has them."""
    short = {word for word in own if word.upper() in column and not column.isupper()}
    return " ".join(word.upper() if word in short else word for word in own)


def _last_words(column: str) -> str:
    return _spelled([word for word in headers.words(column) if not headers.says_when(word)], column) or column
