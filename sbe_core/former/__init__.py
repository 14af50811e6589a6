"""Keep the module paths and class names of earlier releases importable, since pickles hold them.

Nothing is imported until an old name is asked for, so this costs `sbe --help` nothing.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from sbe_core.former.table import MODULES, NAMES

_PACKAGE = "sbe_core."


def keep_former_names() -> None:
    """The finder goes first, since it also serves modules that still exist but have lost a name."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        former = name.removeprefix(_PACKAGE)
        if former == name or (former not in MODULES and former not in NAMES):
            return None
        spec = PathFinder.find_spec(name, path)
        # A folder without `__init__.py` has no origin. It is one that an upgrade left its caches in.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _GoneLoader(name, ""))
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.origin)
        return spec


class _Loader(SourceFileLoader):
    """Loads a module as usual, and has it look up in the table what it does not define."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = partial(_look_up, module)
        return module


class _GoneLoader(_Loader):
    def exec_module(self, module: ModuleType) -> None:
        """There is no file to run."""


def _look_up(module: ModuleType, name: str) -> Any:
    former = module.__name__.removeprefix(_PACKAGE)
    if name in NAMES.get(former, {}):
        home, _, name = NAMES[former][name].rpartition(".")
    elif former in MODULES and not name.startswith("__") and not _is_submodule(module, name):
        home = MODULES[former]
    else:
        raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
    return getattr(import_module(_PACKAGE + home), name)


def _is_submodule(module: ModuleType, name: str) -> bool:
    """Where a module became a package, `from package import submodule` asks for the attribute first."""
    folders = vars(module).get("__path__", [])
    return PathFinder.find_spec(name, folders) is not None
