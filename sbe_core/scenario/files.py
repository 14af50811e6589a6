"""The files that a scenario names, each read once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from sbe_core.errors import InputError, suggest
from sbe_core.formats.files.folder import digest
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.files.text import WINDOWS_PATH_FIX, path_spellings
from sbe_core.limits import Limits
from sbe_core.scenario.schema.inputs import ReadSpec

T = TypeVar("T")


class ReadKey(NamedTuple):
    """One way of reading one file."""

    reader: str
    name: str
    options: frozenset[tuple[str, str]]
    """Only those that differ from their defaults, so that a new option changes no key in an old pickle."""


class Files:
    """Shared by a scenario and all that are set from it, and sent along to workers, which need no files."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self.shown, self.folder, self.limits = folder, folder.resolve(), limits
        self.hashes: dict[str, str] = {}
        """SHA-256, by the name that the scenario gives."""
        self.contents: dict[ReadKey, Any] = {}

    def read(self, reader: Callable[..., T], name: str, how: ReadSpec, **options: Any) -> T:
        defaults = reader.__kwdefaults__ or {}
        given = {option: value for option, value in options.items() if value != defaults.get(option)}
        given |= how.model_dump(exclude_defaults=True)
        key = ReadKey(reader.__name__, name, frozenset((each, repr(given[each])) for each in given))
        if key not in self.contents:
            path = self._find(name)
            fresh = reader(path, options=ReadOptions(**dict(how)), limits=self.limits, **options)
            sha = digest(path)
            if self.hashes.setdefault(name, sha) != sha:
                raise InputError(f"'{name}' has changed since the scenario was loaded", "load it again.")
            self.contents[key] = fresh
        content: T = self.contents[key]
        return content

    def _find(self, name: str) -> Path:
        """A short path while it still leads to the scenario's folder. Windows' backslashes are taken."""
        folder = self.shown if self.shown.resolve() == self.folder else self.folder
        try:
            for path in (folder / each for each in path_spellings(name)):
                if path.exists():
                    return path
            beside = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        except (OSError, ValueError):
            beside = []
        if not name.isprintable():  # As when YAML takes the \t of "data\triage.csv" for a tab.
            typed = name.encode("unicode_escape").decode()
            raise InputError(f"there is no file '{typed}'", WINDOWS_PATH_FIX)
        fix = "paths are relative to the scenario file" + (
            f"; {suggest(Path(name).name, beside)}" if beside else "."
        )
        raise InputError(f"there is no file '{name}'", fix)
