"""Changes to a scenario by dotted path, and its named parameters."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import input_models
from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.formats.files.text import as_typed
from sbe_core.scenario.schema.readings import EXTREMES
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.source.document import Document, Key, Keys, copied
from sbe_core.scenario.source.shift_paths import GroupShifts, ShiftPath, keys_given, shift_path

_PARAMETER = re.compile(r"\$\{([^{}]*)\}")
_NAMED = {
    "resources": ("roles", "shifts"),
    "sessions": ("steps", "examples"),
    "arrivals": ("session", "mix", "at", "rate", "counts", "gaps", "appointments", "recorded"),
    "inputs": ("trace",),
    "today": ("in_service", "waiting", "in_delay"),
    "changes": (),
}
"""The parts whose keys are the user's names, each with the keys that a new entry cannot do without."""
_BY_PATH = (
    *(("affinity",), ("sweep",), ("optimize",), ("words", "names"), ("words", "values")),
    *(("readings", name) for name in EXTREMES),
)
"""The parts whose keys may hold dots even where they are new."""


def apply_changes(document: Document, changes: Mapping[str, Any], written_at: Keys = ()) -> None:
    """Set each path, in order, to its value. None removes the key.

    `written_at` is where the changes stand in the document itself, if they do; an error then has that line.
    """
    for path, value in changes.items():
        place = (
            document.place(*written_at, path) if written_at else (f"{document.file}, with {path} set", None)
        )
        named = document.data.get("parameters")
        if isinstance(named, dict) and path in named and path not in ScenarioSpec.model_fields:
            raise InputError(f"{shown(path)} is a parameter", f"set parameters.{path}.", *place)
        try:
            if named_shift := _shift_path(document, path):
                shifts = GroupShifts(document, named_shift.group)
                shifts.set(named_shift, copied(value), keys_given(named_shift, changes), place)
            else:
                document.mark(_set(document, path, copied(value), changes), place)
        except InputError as error:
            raise InputError(error.problem, error.fix, *place) from None


def shift_quantity(document: Document, path: str) -> Any:
    """What a path that names a shift has now; None for any other path."""
    own = document.copy()
    named = _shift_path(own, path)
    return GroupShifts(own, named.group).current(named) if named else None


def _shift_path(document: Document, path: str) -> ShiftPath | None:
    parts = _parts(path)
    if parts[0] == "resources" and parts[2:] and "resources" in document.data:
        _split_copies(document, parts[1])
    return shift_path(parts, document.data.get("resources"))


def _parts(path: str) -> list[str]:
    parts = re.sub(r"\[(-?\d+)\]", r".\1", as_typed(path)).split(".")
    if not all(parts):
        raise InputError(f"{shown(path)} is not a path", "write it as resources.Nurses.quantity.")
    return parts


def _set(document: Document, path: str, value: Any, changes: Mapping[str, Any]) -> Keys:
    parts = _parts(path)
    parent: Any = document.data
    keys: Keys = ()
    while True:
        if keys == ("resources",):
            _split_copies(document, parts[0])
        key, parts = _next_key(parent, parts, keys)
        keys = (*keys, key)
        if not parts:
            break
        if isinstance(parent, dict):
            _open(parent, keys, changes)
            document.places.setdefault(keys, (f"{document.file}, with {path} set", None))
        parent = parent[key]
    if keys[-2:] == ("model", "kind"):
        _drop_foreign_parameters(parent, value)
    if (
        keys[0] == "parameters"
        and len(keys) == 2
        and key not in parent
        and f"${{{key}}}" not in str(document.data)
    ):
        raise InputError(f"there is no parameter {shown(key)}", suggest(key, parent))
    if value is None and isinstance(parent, dict) and keys[0] in (*_NAMED, "affinity") and len(keys) == 2:
        if key not in parent and keys[0] != "affinity":
            raise InputError(f"{keys[0]} has no {shown(key)} to remove", suggest(key, parent))
        parent.pop(key, None)
    else:
        parent[key] = value
    return keys


def _open(parent: dict[Any, Any], keys: Keys, changes: Mapping[str, Any]) -> None:
    """Make sure that there is a mapping to go into."""
    key = keys[-1]
    if key == "model" and len(keys) == 3 and not isinstance(parent.get(key), dict):
        parent[key] = {"kind": parent.get(key) or "replay"}
    if parent.get(key) is None:
        if len(keys) == 2 and keys[0] in _NAMED and not _is_defined(str(keys[0]), str(key), parent, changes):
            fix = suggest(key, parent) + f" To add an entry, set {keys[0]}.{key} whole."
            groups = _groups_with_role(parent, str(key)) if keys[0] == "resources" else []
            if groups and not get_close_matches(str(key), groups):
                fix = f"that is a role. Name a group that has it, such as {' or '.join(groups[:3])}."
            raise InputError(f"{keys[0]} has no {shown(key)}", fix)
        parent[key] = {}


def _groups_with_role(groups: dict[str, Any], role: str) -> list[str]:
    def has_it(part: Any) -> bool:
        if isinstance(part, dict):
            return has_it(part.get("roles")) or has_it(part.get("shifts"))
        return any(map(has_it, part)) if isinstance(part, list) else bool(part == role)

    return [name for name, group in groups.items() if has_it(group)]


def _is_defined(part: str, name: str, known: Iterable[str], changes: Mapping[str, Any]) -> bool:
    """Whether the changes make up a new entry between them. Otherwise its name is a slip."""
    stem = f"{part}.{name}."
    given = [path.removeprefix(stem).partition(".")[0] for path in changes if path.startswith(stem)]
    needed = not _NAMED[part] or any(key in _NAMED[part] for key in given)
    # Two changes to a stream or to a change, under a misspelled name, would quietly add another.
    others = [other for other in known if other.rstrip("_0123456789") != name.rstrip("_0123456789")]
    slip = part in ("arrivals", "changes") and get_close_matches(name, others, 1, 0.8)
    return len(given) > 1 and needed and not slip


def _next_key(parent: Any, parts: list[str], keys: Keys) -> tuple[Key, list[str]]:
    """Names may hold dots, so the longest that exists is taken. In a list: a place from 0, or a name."""
    here = ".".join(map(str, keys))
    if not isinstance(parent, dict | list):
        raise InputError(f"{here} is {shown(parent)}, which has no {shown(parts[0])}", f"set {here} whole.")
    names = list(parent) if isinstance(parent, dict) else [_label(item) for item in parent]
    if (
        isinstance(parent, list)
        and re.fullmatch(r"-?\d{1,9}", parts[0])
        and -len(parent) <= int(parts[0]) < len(parent)
    ):
        return int(parts[0]) % len(parent), parts[1:]
    for length in range(len(parts), 0, -1):
        name = ".".join(parts[:length])
        if names.count(name) > 1:
            raise InputError(f"{here} has several entries named {shown(name)}", "give its place, from 0.")
        if name in names:
            return name if isinstance(parent, dict) else names.index(name), parts[length:]
    if isinstance(parent, list):
        fix = suggest(parts[0], [*filter(None, names), *range(len(parent))])
        raise InputError(f"{here} has no entry {shown(parts[0])} (places count from 0)", fix)
    return (".".join(parts), []) if keys in _BY_PATH else (parts[0], parts[1:])


def _label(item: Any) -> str:
    return str(item.get("id") or item.get("name") or item.get("role") or "") if isinstance(item, dict) else ""


def _split_copies(document: Document, name: str) -> None:
    """Write out a group's copies where a path names one of them."""
    groups, stem = document.data["resources"], name.rpartition("_")[0]
    group = groups.get(stem) if isinstance(groups, dict) and name not in groups else None
    if (
        not isinstance(group, dict)
        or not isinstance(group.get("copies"), int)
        or group["copies"] > document.limits.units
    ):
        return
    one = {key: value for key, value in group.items() if key != "copies"}
    copies = {f"{stem}_{number + 1}": copied(one) for number in range(group["copies"])}
    for key, value in list(groups.items()):
        del groups[key]
        groups.update(copies if key == stem else {key: value})
    document.places.update({("resources", copy): document.place("resources", stem) for copy in copies})


def _drop_foreign_parameters(model: dict[str, Any], kind: Any) -> None:
    """So that the kind of model can be set and swept on its own."""
    if kind != model.get("kind") and (new := input_models.kinds().get(str(kind))):
        for key in [key for key in model if key not in new.model_fields]:
            del model[key]


def _size(value: Any) -> int:
    """The number of values, with a long text counted as many."""
    if isinstance(value, dict | list):
        return 1 + sum(map(_size, value.values() if isinstance(value, dict) else value))
    return 1 + len(str(value)) // 100


def fill_parameters(document: Document) -> None:
    """Replace each `${name}` by that parameter's value. Like aliases, they are counted first."""
    parameters = document.data.get("parameters")
    known = parameters if isinstance(parameters, dict) else {}

    sizes, total = {name: _size(value) for name, value in known.items()}, 0

    def value_of(name: str, keys: Keys) -> Any:
        nonlocal total
        if name.strip() not in known:
            raise document.error(keys, f"there is no parameter {shown(name)}", suggest(name, known))
        total += sizes[name.strip()]
        document.limits.check(
            "yaml_nodes", total, "values, with parameters filled in", *document.place(*keys)
        )
        return copied(known[name.strip()])

    def filled(value: Any, keys: Keys) -> Any:
        if isinstance(value, dict):
            return {key: filled(each, (*keys, key)) for key, each in value.items()}
        if isinstance(value, list):
            return [filled(each, (*keys, place)) for place, each in enumerate(value)]
        if not isinstance(value, str) or "${" not in value:
            return value
        if whole := _PARAMETER.fullmatch(value):
            return value_of(whole[1], keys)
        return _PARAMETER.sub(lambda match: str(value_of(match[1], keys)), value)

    document.data = {k: v if k == "parameters" else filled(v, (k,)) for k, v in document.data.items()}
