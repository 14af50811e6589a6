"""Values that depend on an attribute, as in `{by: acuity, 1: 2h, else: 30m}`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown, unit_of
from sbe_core.model.clock import MINUTE
from sbe_core.scenario.schema.fields import parse_unit
from sbe_core.scenario.source.document import Document, Key, Keys, Place

BY, ELSE, UNIT = "by", "else", "unit"
_NUMBER = r"-?\d+(?:[.,]\d+)?"
_RANGE = re.compile(rf"({_NUMBER}) ?(?:(?:-|to) ?({_NUMBER})|\+)")


def lookups(value: Any, keys: Keys) -> Iterator[tuple[Keys, dict[str, Any]]]:
    """Every lookup in this data, with its place."""
    if isinstance(value, dict) and BY in value:
        yield keys, value
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from lookups(each, (*keys, key))


def cases_of(lookup: dict[str, Any]) -> list[str]:
    """The values and ranges that it lists."""
    return [] if _is_itself(lookup) else [key for key in lookup if key not in (BY, ELSE)]


def _is_itself(lookup: dict[str, Any]) -> bool:
    """Whether it stands for the attribute's own value."""
    return lookup.keys() <= {BY, UNIT}


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(_NUMBER, text) else None


def is_same(case: str, value: str) -> bool:
    """Letter case does not count, and 2.0 is 2."""
    return case.casefold() == value.casefold() or _number(case) == _number(value) is not None


def covers(case: str, value: str) -> bool:
    """Whether a lookup's key is this value, or a range such as `18-64` or `65+` that holds it."""
    span, number = _RANGE.fullmatch(case), _number(value)
    if is_same(case, value) or span is None or number is None:
        return is_same(case, value)
    return (
        float(span[1].replace(",", ".")) <= number <= (float(span[2].replace(",", ".")) if span[2] else inf)
    )


@dataclass
class Resolved(Document):
    """Part of a scenario with its lookups made. A value's place is that of the entry that was chosen."""

    moved: dict[Keys, Keys] = field(default_factory=dict)

    def place(self, *keys: Key) -> Place:
        length = next((n for n in range(len(keys), 0, -1) if keys[:n] in self.moved), 0)
        return super().place(*self.moved.get(keys[:length], ()), *keys[length:])


class Resolver:
    """Makes the lookups for one set of values. An attribute that is empty has the value ""."""

    def __init__(self, document: Document, values: Mapping[str, str], who: str) -> None:
        self.document, self.values, self.who = document, values, who
        self._moved: dict[Keys, Keys] = {}

    def resolve(self, value: Any, keys: Keys) -> Resolved:
        """A document that holds only this value, under these keys."""
        data = self._resolved(value, keys, keys)
        for key in reversed(keys):
            data = {key: data}
        source = self.document
        return Resolved(data, source.file, source.places, source.limits, self._moved)

    def _resolved(self, value: Any, written: Keys, keys: Keys) -> Any:
        if written != keys:
            self._moved[keys] = written
        if isinstance(value, list):
            kept: list[Any] = []
            for place, each in enumerate(value):
                self._moved[*keys, len(kept)] = (*written, place)
                chosen = self._resolved(each, (*written, place), (*keys, len(kept)))
                kept += [chosen] * (chosen is not None or each is None)
            return kept
        if not isinstance(value, dict):
            return value
        if BY not in value:
            return {key: self._resolved(each, (*written, key), (*keys, key)) for key, each in value.items()}
        name = str(value[BY])
        if name not in self.values:
            fix = suggest(name, self.values) if self.values else "list it under attributes, before its use."
            raise self.document.error((*written, BY), f"there is no attribute {shown(name)}", fix)
        if _is_itself(value):
            return self._itself(name, value.get(UNIT), written)
        case = self._case(name, value, written)
        return self._resolved(value[case], (*written, case), keys)

    def _case(self, name: str, lookup: dict[str, Any], written: Keys) -> str:
        value, cases = self.values[name], cases_of(lookup)
        found = [case for case in cases if is_same(case, value)] or [c for c in cases if covers(c, value)]
        if len(found) > 1:
            problem = f"{name} {shown(value)} is in both {shown(found[0])} and {shown(found[1])}"
            raise self.document.error((*written, found[1]), problem, "a range holds both its ends; move one.")
        if not found and ELSE not in lookup:
            problem = f"nothing is given for {self.who} whose {name} is {shown(value) if value else 'empty'}"
            raise self.document.error(written, problem, "add that value, or else: for all others.")
        return found[0] if found else ELSE

    def _itself(self, name: str, unit: object, written: Keys) -> str | float:
        """A number is in `unit`, or in the unit that ends the attribute's name, as in `Stay (days)`."""
        if not (value := self.values[name]):
            fix = f"fill it in, or write {{by: {name}, '': ..., else: {{by: {name}}}}}."
            raise self.document.error(written, f"the {name} of {self.who} is empty", fix)
        if (number := _number(value)) is None:
            return value
        with self.document.at(*written, UNIT):
            size = parse_unit(unit) if unit else None if written[-1] == "priority" else unit_of(name)
        number *= (size or MINUTE) / MINUTE
        return int(number) if number.is_integer() else number
