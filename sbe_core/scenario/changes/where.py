"""Which examples a change's `where` picks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import inf

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.numerals import decimal_evidence, plain_number
from sbe_core.formats.cells.values import shown
from sbe_core.model.session import Session
from sbe_core.scenario.changes.edits import matcher
from sbe_core.scenario.schema.changes import Between, WhereSpec


@dataclass(frozen=True)
class Case:
    """An example while the changes are made."""

    session: Session
    source: str
    """The key under `sessions` that it comes from."""
    origin: datetime | None
    """What its recorded arrival counts from."""
    factor: float = 1.0
    """What the changes have multiplied its weight by."""

    @property
    def arrival(self) -> datetime | None:
        if self.origin is None or self.session.arrival is None:
            return None
        return self.origin + timedelta(microseconds=self.session.arrival)

    def cell(self, column: str) -> str | None:
        if column == "priority" and self.session.priority is not None:
            return f"{self.session.priority:.15g}"
        return self.session.attributes.get(column)


Test = Callable[[Case], bool]


def check_names(names: list[str] | None, known: Iterable[str], what: str) -> None:
    """Refuse a name or a pattern that matches none of those known."""
    known = dict.fromkeys(known)
    for name in names or ():
        if name not in known and not any(map(matcher([name]), known)):
            raise InputError(f"no example has the {what} {shown(name)}", suggest(name, known))


def case_test(where: WhereSpec | None, cases: list[Case], steps: Iterable[str]) -> Test:
    """Refuses a name that is none of the cases', nor one of these steps."""
    if where is None:
        return lambda case: True
    check_names([*(where.has_step or ()), *(where.lacks_step or ())], steps, "step")
    check_names(where.type, (name for case in cases for name in (case.source, case.session.type)), "type")
    check_names(where.case, (case.session.name for case in cases if case.session.name), "id")
    tests = [*_name_tests(where), *(_column_test(name, test, cases) for name, test in where.columns.items())]
    if where.since or where.until:
        tests.append(_time_test(where.since or datetime.min, where.until or datetime.max, cases))
    return lambda case: all(test(case) for test in tests)


def _name_tests(where: WhereSpec) -> Iterator[Test]:
    is_type, is_case, has, lacks = map(matcher, (where.type, where.case, where.has_step, where.lacks_step))
    yield lambda case: (is_type(case.session.type) or is_type(case.source)) and is_case(case.session.name)
    yield lambda case: any(has(step.name) for step in case.session.steps)
    if where.lacks_step:
        yield lambda case: not any(lacks(step.name) for step in case.session.steps)


def _time_test(since: datetime, until: datetime, cases: list[Case]) -> Test:
    if not (times := [time for case in cases if (time := case.arrival)]):
        raise InputError("no example has a dated arrival", "use a session file with timestamps as arrivals.")
    if not any(since <= time < until for time in times):
        raise InputError("no example arrives in that time", f"they arrive from {min(times)} to {max(times)}.")
    return lambda case: (time := case.arrival) is not None and since <= time < until


def _column_test(column: str, wanted: Between | list[str], cases: list[Case]) -> Test:
    cells = dict.fromkeys(cell for case in cases if (cell := case.cell(column)) is not None)
    if not cells:
        columns = {name for case in cases for name in case.session.attributes}
        fix = suggest(column, sorted(columns)) if columns else "add it to the session file."
        raise InputError(f"no example has a value in the column {shown(column)}", fix)
    if isinstance(wanted, Between):
        low, high = -inf if wanted.min is None else wanted.min, inf if wanted.max is None else wanted.max
        passing = {cell for cell, number in _numbers(column, list(cells)).items() if low <= number <= high}
    else:
        wanted = [value.casefold() for value in wanted]
        check_names(wanted, (cell.casefold() for cell in cells), column)
        is_wanted = matcher(wanted)
        passing = {cell for cell in cells if is_wanted(cell.casefold())}
    return lambda case: case.cell(column) in passing


def _numbers(column: str, cells: list[str]) -> dict[str, float]:
    evidence = decimal_evidence(cells)
    if evidence.keys() == {"?"} and "," in evidence["?"]:
        problem = f"{shown(evidence['?'])} in the column {shown(column)} can be read in two ways"
        raise InputError(problem, "write its numbers with a decimal point and no thousands marks.")
    numbers = {}
    for cell in cells:
        if (plain := plain_number(cell, "," if "," in evidence else ".")) is None:
            problem = f"the column {shown(column)} holds {shown(cell)}, which is not a number"
            raise InputError(problem, "list the values that are meant, in place of min and max.")
        numbers[cell] = float(plain)
    return numbers
