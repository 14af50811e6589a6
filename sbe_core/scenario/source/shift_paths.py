"""Paths that name a shift by its name, its hours or its days, as `resources.Nurses.shifts.Late.quantity`."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from itertools import combinations
from typing import Any, NamedTuple

from pydantic import ValidationError

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import format_clock, parse_clock, parse_days, shown
from sbe_core.model.clock import DAY, WEEKDAYS
from sbe_core.model.resources import Shift
from sbe_core.scenario.schema.shifts import ShiftSpec, shift_in_words, when, written_out
from sbe_core.scenario.source.document import Document, Keys, Place, copied

EXTRA_SHIFTS = "extra_shifts"
_KEYS = tuple(field.alias or name for name, field in ShiftSpec.model_fields.items())
_OF_ONE_SHIFT = {"quantity", "extra", "start", "end"}
"""Set on two shifts of one day, these would count twice, or lay one shift over the other."""
_MOST_LISTED = 12


class ShiftPath(NamedTuple):
    group: str
    is_extra: bool
    """Whether it goes through `extra_shifts`, or through `extra`, which is taken for that."""
    label: str
    key: str | None


def shift_path(parts: list[str], groups: Any) -> ShiftPath | None:
    """None for any other path, and for one that gives a shift's place in the list."""
    for place in range(len(parts) - 2, 1, -1):
        name, (under, *rest) = ".".join(parts[1:place]), parts[place:]
        is_of_group = parts[0] == "resources" and isinstance(groups, dict) and name in groups
        if is_of_group and under in ("shifts", "extra", EXTRA_SHIFTS) and isinstance(groups[name], dict):
            if under == "shifts" and (rest[0] in _KEYS or re.fullmatch(r"-?\d+", rest[0])):
                return None
            key = rest.pop() if len(rest) > 1 and re.fullmatch("[a-z_]{3,}", rest[-1]) else None
            return ShiftPath(name, under != "shifts", ".".join(rest), key)
    return None


class GroupShifts:
    """The shifts of one group, as they are written in a document."""

    def __init__(self, document: Document, name: str) -> None:
        self.document, self.name = document, name
        self.group = document.data["resources"][name]
        written = self.group.get("shifts") or []
        self.shifts: list[Any] = written if isinstance(written, list) else [written]
        self.extras: dict[str, Any] = self.group.get(EXTRA_SHIFTS) or {}
        if not isinstance(self.extras, dict):
            raise InputError("extra shifts go by name", 'write {"Mon 08:00-12:00": 1}.')

    def set(self, path: ShiftPath, value: Any, given: Collection[str], place: Place) -> None:
        """`given` are all the keys that this set of changes gives for the same shift."""
        if path.key is not None and path.key not in _KEYS:
            raise InputError(f"a shift has no key {shown(path.key)}", suggest(path.key, _KEYS))
        keys = {path.key: value} if path.key else _keys_meant(value)
        named = {*keys, *given}
        if path.is_extra or path.label in self.extras:
            self._set_extra(path.label, keys, given, place)
        elif {"start", "end"} <= named and named & {"days", "dates"} and self._is_only_days(path.label):
            self._add(path.label, keys, given, place)  # It has days of its own, so `monday` is just its name.
        elif found := self._find(path.label):
            self._set_found(path.label, found, keys, place)
        elif {"start", "end"} <= named:
            self._refuse_slip(path.label)
            self._add(path.label, keys, given, place)
        else:
            raise self._unknown(path.label)

    def current(self, path: ShiftPath) -> Any:
        """The number that the path has now; None if the shifts that it names differ in it."""
        key = path.key or "quantity"
        if path.is_extra or path.label in self.extras:
            entry = written_out(path.label, self.extras.get(path.label)) or {"quantity": 0}
            return entry.get(key, int(key == "quantity"))
        default = 0 if key != "quantity" else self.group.get("quantity", 1)
        values = {self.shifts[place].get(key, default) for place in self._find(path.label)}
        return values.pop() if len(values) == 1 else None

    def _add(self, label: str, keys: dict[str, Any], given: Collection[str], place: Place) -> None:
        """Under `extra_shifts`, so that those who are always on duty stay so. A new group has none yet."""
        if self.shifts or self.group.get("quantity") is not None or self.group.get("slots"):
            self._set_extra(label, keys, given, place)
        else:
            self.group["shifts"] = [{"name": label} | keys]
            self.document.mark(self._keys("shifts"), place)

    def _set_extra(self, label: str, keys: dict[str, Any], given: Collection[str], place: Place) -> None:
        entry = self.extras.get(label)
        if entry is None and not {"start", "end"} <= {*keys, *given}:
            problem = f"{self.name} has no extra shift {shown(label)}"
            if self.extras and "start" not in _in_words(label):
                raise InputError(problem, suggest(label, self.extras))
            if keys == _keys_meant(None):
                raise InputError(problem, "for one fewer at these hours, set it to -1.")
            entry = shift_in_words(label)
        written = entry or {} if isinstance(entry, dict | None) else written_out(label, entry)
        if not written.keys() & {"start", "end"} and not {*keys, *given} & {"days", "dates"}:
            written = _in_words(label) | written
        self.group[EXTRA_SHIFTS] = self.extras | {label: written | keys}
        self.document.mark(self._keys(EXTRA_SHIFTS, label), place)

    def _set_found(self, label: str, found: list[int], keys: dict[str, Any], place: Place) -> None:
        self.group["shifts"] = self.shifts
        days, dates = _calendar(self._split(label)[1])
        found = [self._part_on(each, days, dates) for each in found] if days or dates else found
        if keys.keys() & _OF_ONE_SHIFT:
            self._refuse_same_day(label, found)
        for each in found:
            if keys.keys() & {"start", "end"} and not self.shifts[each].get("name"):
                self.shifts[each]["name"] = _hours(self._read(each))  # A later change still finds it so.
            for key, value in keys.items():
                self.shifts[each][key] = copied(value)
                self.document.mark(self._keys("shifts", each, key), place)

    def _keys(self, *keys: str | int) -> Keys:
        return ("resources", self.name, *keys)

    def _read(self, place: int) -> Shift:
        """The hours and the calendar of a shift, which may be written with parameters."""
        written = self.shifts[place] if isinstance(self.shifts[place], dict) else {}
        keys = {key: self._filled(written.get(key)) for key in ("start", "end", "days", "dates", "except")}
        try:
            spec = ShiftSpec.model_validate(keys)
        except ValidationError:
            return Shift(-1, -1, 0, frozenset())  # The scenario's own check will say what is wrong with it.
        calendar = spec.days or frozenset(), frozenset(spec.dates or ()), frozenset(spec.off)
        return Shift(spec.start, spec.end, 1, frozenset(), *calendar)

    def _filled(self, value: Any) -> Any:
        if isinstance(value, str) and value.startswith("${"):
            return (self.document.data.get("parameters") or {}).get(value[2:-1].strip())
        return value

    def _name(self, place: int) -> str:
        shift = self.shifts[place]
        return str(shift.get("name") or "").strip() if isinstance(shift, dict) else ""

    def _split(self, label: str) -> tuple[str | None, dict[str, Any]]:
        """The name in a label such as `Mon Late`, and the keys that its other words give."""
        names = sorted({self._name(place) for place in range(len(self.shifts))} - {""}, key=len, reverse=True)
        for name in sorted(names, key=lambda name: name != label):
            rest, count = re.subn(rf"(?i)^{re.escape(name)}( |$)| {re.escape(name)}$", "", label, count=1)
            if count and "start" not in _in_words(name) and (not rest or _in_words(rest)):
                return name, _in_words(rest)
        return None, _in_words(label)

    def _is_only_days(self, label: str) -> bool:
        name, keys = self._split(label)
        return name is None and bool(keys) and "start" not in keys

    def _find(self, label: str) -> list[int]:
        name, keys = self._split(label)
        found = [place for place in range(len(self.shifts)) if name in (None, self._name(place))]
        if "start" in keys:
            found = [place for place in found if self._known_hours(place) == _hours_of(keys)]
        days, dates = _calendar(keys)
        if days or dates:
            found = [place for place in found if any(_shared(self._read(place), days, dates))]
        return found if name or keys else []

    def _known_hours(self, place: int) -> str:
        named = _in_words(self._name(place))
        return _hours_of(named) if "start" in named else _hours(self._read(place))

    def _part_on(self, place: int, days: frozenset[int], dates: frozenset[date]) -> int:
        """The place of the part of a shift that begins on these days. It is split off from any other part."""
        shift, written = self._read(place), self.shifts[place]
        own_days, own_dates = _shared(shift, days, dates)
        other_days, other_dates = _weekdays(shift) - own_days, shift.dates - own_dates
        if not (other_days or other_dates):
            return place
        self.shifts.append(copied(written) | _written_calendar(own_days, own_dates))
        written |= _written_calendar(other_days, other_dates)
        if off := {day for day in own_dates if day.weekday() in other_days}:
            written["except"] = sorted(map(str, shift.off | off))
        last = len(self.shifts) - 1
        self.document.places[self._keys("shifts", last)] = self.document.place(*self._keys("shifts", place))
        return last

    def _refuse_same_day(self, label: str, found: list[int]) -> None:
        read = {place: self._read(place) for place in found}
        for one, other in combinations(found, 2):
            if any(_shared(read[one], _weekdays(read[other]), read[other].dates)):
                problem = f"{shown(label)} names several shifts of {self.name} that begin on the same day"
                fix = f"add the hours to it, or give its place, as shifts.{one} or shifts.{other}."
                raise InputError(problem, fix)

    def _labels(self) -> list[str]:
        named = (self._name(place) or _hours(self._read(place)) for place in range(len(self.shifts)))
        return list(dict.fromkeys([*named, *self.extras]))

    def _refuse_slip(self, label: str) -> None:
        """New hours under a misspelled name would quietly add a shift. `Late 2` is no slip for `Late`."""
        stem = label.casefold().rstrip(" _0123456789")
        names = {name.casefold(): name for name in self._labels() if name not in self.extras}
        others = [name for name in names if name.rstrip(" _0123456789") != stem]
        if (self.shifts and _in_words(label)) or get_close_matches(stem, others, 1, 0.7):
            raise self._unknown(label)

    def _unknown(self, label: str) -> InputError:
        labels, keys = self._labels(), _in_words(label)
        listed = ", ".join(labels[:_MOST_LISTED]) + ", ..." * (len(labels) > _MOST_LISTED)
        known = f"its shifts are {listed}." if labels else "it has no shifts to change."
        hours = label if "start" in keys else "Mon 08:00-12:00"
        path = f"resources.{self.name}.{EXTRA_SHIFTS}.{hours}"
        fix = f'{known} For one more at some hours, set "{path}=1", and -1 for one fewer.'
        return InputError(f"{self.name} has no shift {shown(label)}", fix)


def keys_given(path: ShiftPath, changes: Mapping[str, Any]) -> set[str]:
    """The keys of this shift that a set of changes names one by one."""
    stems = [f"resources.{path.group}.{under}.{path.label}" for under in ("shifts", "extra", EXTRA_SHIFTS)]
    return {key for key in _KEYS for stem in stems if f"{stem}.{key}" in changes}


def keeping_added(changes: Mapping[str, Any], earlier: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, put so that resizing or removing a shift does not replace the change that added it."""
    kept: dict[str, Any] = {}
    for path, value in changes.items():
        is_shift = re.fullmatch(r"resources\..+\.(extra_)?shifts\.[^.]+", path)
        if is_shift and isinstance(earlier.get(path), dict | str) and isinstance(value, int | None):
            kept |= {f"{path}.{key}": each for key, each in _keys_meant(value).items()}
        else:
            kept[path] = value
    return kept


def _keys_meant(value: Any) -> dict[str, Any]:
    """A shift may be set to some keys, to hours, to a number of units, to true or false, or to nothing."""
    if isinstance(value, dict):
        return value
    if value is None or isinstance(value, bool):
        return {"enabled": bool(value)}
    if isinstance(value, str) and not value.startswith("${") and not re.fullmatch(r"[-+]?\d+", value):
        return shift_in_words(value)
    return {"quantity": value}


def _in_words(text: str) -> dict[str, Any]:
    """As `when`, with no keys for a text that is just a name."""
    with suppress(InputError):
        return when(text)
    return {}


def _calendar(keys: dict[str, Any]) -> tuple[frozenset[int], frozenset[date]]:
    days = parse_days(keys["days"]) if "days" in keys else frozenset()
    return days, frozenset(map(date.fromisoformat, keys.get("dates", ())))


def _weekdays(shift: Shift) -> frozenset[int]:
    return shift.days or frozenset(range(7 * shift.repeats))


def _shared(
    shift: Shift, days: frozenset[int], dates: frozenset[date]
) -> tuple[frozenset[int], frozenset[date]]:
    """Those of these days of the week, and of these dates, on which the shift begins."""
    on_days = {day for day in shift.dates if day.weekday() in days}
    return _weekdays(shift) & days, frozenset(filter(shift.begins_on, dates | on_days))


def _written_calendar(days: frozenset[int], dates: frozenset[date]) -> dict[str, Any]:
    return {"days": [WEEKDAYS[day] for day in sorted(days)] or None, "dates": sorted(map(str, dates)) or None}


def _hours(shift: Shift) -> str:
    return f"{format_clock(shift.start % DAY)}-{format_clock(shift.end % DAY or DAY)}"


def _hours_of(keys: dict[str, Any]) -> str:
    return _hours(Shift(parse_clock(keys["start"]), parse_clock(keys["end"]), 0, frozenset()))
