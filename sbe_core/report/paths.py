"""What to call a dotted path of the scenario, where the scenario does not say."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from sbe_core.experiments.sweep.today import value_at
from sbe_core.formats.cells.values import parse_days
from sbe_core.model.clock import WEEKDAYS
from sbe_core.model.results import Results
from sbe_core.scenario.axes import VARIANT, VARIANTS
from sbe_core.wording import Words

_NAMES = {
    r"resources\.(.+)\.extra_shifts\.(.+?)(?:\.quantity)?": r"extra \1 \2",
    r"resources\.([^.]+)\.quantity": r"\1",
    r"resources\.(.+)\.extra": r"extra \1",
    r"resources\.(.+)\.copies": r"copies of \1",
    r"affinity\.(.+)": r"share who keep their own \1",
    r"inputs\.(.+)\.model\.kind": r"\1 model",
    r"inputs\.(.+)\.model\.(\w+)": r"\1 \2",
    r"arrivals\.([^.]+)\.scale": r"multiple of \1 arrivals",
    r"arrivals\.([^.]+)\.rate": r"\1 arrival rate",
}
_SHIFT = re.compile(
    r"resources\.(.+)\.shifts\.(.+?)(?:\.(quantity|extra|move|start|end|enabled|days|roles))?"
)
_OF_A_SHIFT = {"quantity": "{}", "enabled": "{}", "extra": "extra {}"}
_STRUCTURE = ("resources", "sessions", "arrivals", "changes", "parameters", "steps", "needs", "enabled")
"""Parts of a path that say nothing to a reader."""


def path_names(paths: Iterable[str], results: Results) -> dict[str, str]:
    """A name for each. Two that would share one are told apart by a number."""
    given, scenario = Words.of_manifest(results.manifest).names, results.manifest.get("scenario")
    names = {path: given.get(path) or _name(path, scenario) for path in paths}
    uses, seen = Counter(names.values()), Counter[str]()
    for path, name in names.items():
        seen[name] += 1
        names[path] += f" ({seen[name]})" * (uses[name] > 1)
    return names


def varied_paths(results: Results) -> list[str]:
    """Those of a sweep's axes and variants, or of an optimization's bounds."""
    facts = results.manifest
    paths = [*(each["path"] for each in facts.get("axes", [])), *facts.get("paths", [])]
    of_variants = (path for changes in variants_of(results).values() for path in changes)
    return list(dict.fromkeys([*paths, *of_variants] if VARIANT in paths else paths))


def variants_of(results: Results) -> dict[str, dict[str, Any]]:
    """By name, the changes that each makes."""
    variants = value_at(results.manifest.get("scenario"), f"sweep.{VARIANTS}", {})
    return {name: changes or {} for name, changes in variants.items()}


def _name(path: str, scenario: Any) -> str:
    path = re.sub(r"\[(\d+)\]", r".\1", path)
    if match := _SHIFT.fullmatch(path):
        group, label, key = match.groups()
        shift = value_at(scenario, f"resources.{group}.shifts.{label}")
        when = _shift_name(label, shift) if label.isdecimal() else label
        return _OF_A_SHIFT.get(key or "enabled", f"{key} of {{}}").format(f"{group} {when}")
    found = (match.expand(short) for long, short in _NAMES.items() if (match := re.fullmatch(long, path)))
    return next(found, None) or _spelled_out(path, scenario)


def _shift_name(place: str, shift: Any) -> str:
    """As in `Mon-Fri 08:00-16:00`."""
    if not isinstance(shift, dict) or not {"start", "end"} <= set(shift):
        return f"shift {int(place) + 1}"
    days = _days(shift["days"]) if shift.get("days") else _dates(shift.get("dates") or [])
    return f"{days} {shift['start']}-{shift['end']}".strip()


def _days(written: Any) -> str:
    """As `Mon-Fri` or `Mon/Wed`."""
    days, names = sorted(parse_days(written)), [day.title() for day in WEEKDAYS]
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{names[days[0]]}-{names[days[-1]]}"
    return "/".join(names[day] for day in days)


def _dates(written: Any) -> str:
    dates = written if isinstance(written, list) else [written]
    return f"{dates[0]}{' and other dates' * (len(dates) > 1)}" if dates else ""


def _spelled_out(path: str, scenario: Any) -> str:
    """Its parts as words. An entry of a list goes by its name or its role."""
    parts, words = path.split("."), []
    for place, part in enumerate(parts):
        entry = value_at(scenario, ".".join(parts[: place + 1]))
        if part.isdecimal() and isinstance(entry, dict):
            part = str(entry.get("name") or entry.get("role") or int(part) + 1)
        words += [part.replace("_", " ")] * (part not in _STRUCTURE)
    return " ".join(words) or path
