"""A scenario as a YAML file that runs from another folder."""

import os
from pathlib import Path
from typing import Any

import yaml

from sbe_core.formats.files.text import path_spellings
from sbe_core.scenario import Scenario

_HEAD = "# The scenario {source}, with the shifts that sbe roster found.\n"
_SHIFT_KEYS = ("shifts", "quantity", "extra_shifts")
_NULL_COUNTS = ("least_queueing", "most_queueing", "variants", "keep")
"""Under these keys, and among dotted paths, an empty value has a meaning."""
_WIDTH = 200
"""Each shift stays on one line."""


def scenario_text(scenario: Scenario, folder: Path) -> str:
    """Its changes are made and its shift file is written out. Its parameters and readings stay."""
    data = scenario.as_changed()
    data["name"] = scenario.name  # It may have come from the name of the file.
    for key in ("shift_file", "shift_codes"):
        data.pop(key, None)
    dropped = _drop_stale_paths(
        data, tuple(f"resources.{g}.{key}" for g in scenario.spec.roster for key in _SHIFT_KEYS)
    )
    data = _relocated(data, scenario.files.folder, folder.resolve())
    text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=_WIDTH)
    notes = [f"# Left out, since it names the earlier shifts: {path!r}\n" for path in dropped]
    return _HEAD.format(source=repr(Path(scenario.document.file).name)) + "".join(notes) + text


def _drop_stale_paths(data: dict[str, Any], stems: tuple[str, ...]) -> list[str]:
    """A place in the list of shifts would now be that of another shift."""
    sweep = data.get("sweep") or {}
    variants, dropped = sweep.get("variants") or {}, []
    for name in [
        name for name, changes in variants.items() if any(path.startswith(stems) for path in changes or ())
    ]:
        dropped.append(f"sweep.variants.{name}")
        del variants[name]
    for key in ("sweep", "optimize"):
        for path in [path for path in data.get(key) or () if path.startswith(stems)]:
            dropped.append(f"{key}.{path}")
            del data[key][path]
    return dropped


def _relocated(value: Any, source: Path, folder: Path, key: str = "") -> Any:
    """With each name of a file as it is reached from the new folder, and without keys that were removed."""
    if isinstance(value, dict):
        null_counts = key in _NULL_COUNTS or any("." in str(each) for each in value)
        kept = {name: each for name, each in value.items() if each is not None or null_counts}
        return {name: _relocated(each, source, folder, name) for name, each in kept.items()}
    if isinstance(value, list):
        return [_relocated(each, source, folder, key) for each in value]
    file = _file_named(value, source) if isinstance(value, str) and key != "name" else None
    if file is None:
        return value
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On Windows, it is on another drive.
        return file.as_posix()


def _file_named(text: str, source: Path) -> Path | None:
    try:
        files = (source / each for each in path_spellings(text))
        return next((file.resolve() for file in files if file.suffix and file.is_file()), None)
    except (OSError, ValueError):
        return None
