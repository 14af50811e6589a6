"""A hash of all that a replication's result hangs on, so that a stored one is never taken for another's."""

import hashlib
import io
import json
import pickle
import sys
import uuid
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from sbe_core.experiments.execution.pickling import users_modules
from sbe_core.formats.results import versions
from sbe_core.scenario import Scenario
from sbe_core.scenario.plugins import Plugin, plugins_named

_WITHOUT_EFFECT = (
    *("name", "replications", "max_replications", "precision", "targets", "sweep", "optimize"),
    *("roster", "reading", "readings", "words"),
)
"""Keys of a scenario that no single replication hangs on. A reading is in the keys that it changed, and
what a target or a precision has measured is hashed on its own."""
_EXAMPLES = "shipped/"
"""A wheel has the example scenarios here, and a checkout does not."""
_FRAMEWORK = ("__pydantic", "_abc_", "__signature", "__dict__", "__weakref__", "__slotnames", "__module__")
"""The beginnings of what Python and pydantic add to a class."""


def _words(data: Any) -> Iterator[str]:
    """Every value, as text. The names of the files and plug-ins in use are among them."""
    if isinstance(data, dict | list):
        for each in data.values() if isinstance(data, dict) else data:
            yield from _words(each)
    else:
        yield str(data).strip()


def _effective(scenario: Scenario) -> dict[str, Any]:
    return {key: value for key, value in scenario.document.data.items() if key not in _WITHOUT_EFFECT}


def plugins_of(scenario: Scenario) -> list[Plugin]:
    return plugins_named(set(_words(_effective(scenario))))


def files_of(scenario: Scenario) -> dict[str, str]:
    """The SHA-256 of each file that this scenario names."""
    words = {word.casefold() for word in _words(_effective(scenario))}
    return {name: sha for name, sha in sorted(scenario.files.hashes.items()) if name.casefold() in words}


class Fingerprints:
    """For one job. A plug-in is hashed once, before it has run and perhaps changed its own state."""

    def __init__(self) -> None:
        self._plugins: dict[Plugin, str] = {}

    def of(self, scenario: Scenario, *more: object) -> str:
        """Of the resolved scenario, its files, its plug-ins, the package with its libraries, and `more`."""
        plugins = plugins_of(scenario)
        self._plugins |= {each: _code_hash(each) for each in plugins if each not in self._plugins}
        code = [package_hash(), versions(), [self._plugins[each] for each in plugins]]
        measuring = scenario.measuring
        measured = [measuring.measures[measuring.standard :], measuring.needed]
        text = json.dumps([_effective(scenario), measured, files_of(scenario), code, more], default=repr)
        return hashlib.sha256(text.encode()).hexdigest()


@cache
def package_hash() -> str:
    """Of the installed code. The version number alone does not tell two commits apart."""
    return source_hash(Path(str(files(package))) for package in ("sbe_core", "input_models"))


def source_hash(roots: Iterable[Path]) -> str:
    """Of every module under the roots, alike on every system and wherever they are installed."""
    digest = hashlib.sha256()
    for root in roots:
        modules = {file.relative_to(root).as_posix(): file for file in root.rglob("*.py")}
        for name in sorted(modules):
            if not name.startswith(_EXAMPLES):
                digest.update(name.encode())
                digest.update(modules[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _code_hash(plugin: Plugin) -> str:
    """Where a plug-in holds something that cannot be described, nothing stored is taken for its own."""
    stream = io.BytesIO()
    try:
        _Describer(stream, plugin).dump(plugin)
    except Exception:
        return uuid.uuid4().hex
    return hashlib.sha256(stream.getvalue()).hexdigest()


class _Describer(pickle.Pickler):
    """Writes the user's code and every value that it refers to, alike in every process.

    A notebook's classes have no source file, so the compiled code is described, and the source where there
    is one. A library's classes and functions stand as their names and its version.
    """

    def __init__(self, stream: io.BytesIO, plugin: Plugin) -> None:
        super().__init__(stream)
        self._users, self._seen = users_modules([plugin]), set[int]()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, str):
            return sys.intern(str(value))  # Pickle notes which equal strings are one object.
        if isinstance(value, set | frozenset):
            return ["set", sorted(value, key=repr)]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, property | cached_property):
            return [value.fget, value.fset] if isinstance(value, property) else [value.func]
        if isinstance(value, type | FunctionType | ModuleType):
            return self._definition(value)
        return [value.__wrapped__] if hasattr(value, "__wrapped__") else None

    def _definition(self, value: type | FunctionType | ModuleType) -> list[Any]:
        home = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
        # A plug-in file's module gets a "_" for each namesake that was loaded before it.
        name = [home.rstrip("_"), getattr(value, "__qualname__", "")]
        if id(value) in self._seen:
            return name
        self._seen.add(id(value))
        if home != "__main__" and home in sys.modules and home not in self._users:
            return [*name, str(getattr(sys.modules.get(home.partition(".")[0]), "__version__", ""))]
        return [*name, self._source(home), _parts(value)]

    def _source(self, home: str) -> bytes:
        """A script's own source is left out: it also holds what is done with the results."""
        if home == "__main__" or home not in self._users:
            return b""
        return hashlib.sha256(Path(str(self._users[home].__file__)).read_bytes()).digest()


def _parts(value: type | FunctionType | ModuleType) -> list[Any]:
    if isinstance(value, ModuleType):
        return [(name, each) for name, each in vars(value).items() if not name.startswith("__")]
    if isinstance(value, FunctionType):
        used = [
            (name, value.__globals__[name]) for name in _names(value.__code__) if name in value.__globals__
        ]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
    fields = getattr(value, "__pydantic_fields__", {})
    defaults = [(name, f.default, f.default_factory, f.annotation, f.metadata) for name, f in fields.items()]
    own = [(name, each) for name, each in vars(value).items() if _is_described(name, each)]
    return [value.__bases__, defaults, own]


def _is_described(name: str, member: object) -> bool:
    is_machinery = name.startswith("__dataclass") or type(member).__name__ in ("member_descriptor", "Field")
    return not (name.startswith(_FRAMEWORK) or is_machinery)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
