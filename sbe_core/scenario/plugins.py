"""Load the code that a user names on the command line. A scenario never names code."""

import sys
import traceback
from importlib import import_module
from pathlib import Path
from types import ModuleType

import cloudpickle

from sbe_core.errors import InputError


def load_plugin(name: str) -> None:
    """Run a file, or import a module. Its classes register by being defined, and travel to workers whole."""
    is_file = name.endswith(".py") or Path(name).is_file()
    if is_file and not Path(name).is_file():
        raise InputError("there is no such plug-in file", "check the path.", name)
    try:
        module = _run_file(Path(name)) if is_file else _import(name)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(Path(name).resolve())]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        problem = f"the plug-in failed to load: {type(error).__name__}: {error}"
        raise InputError(problem, "correct it, or check its name.", name, line) from error
    cloudpickle.register_pickle_by_value(module)


def _run_file(path: Path) -> ModuleType:
    module = ModuleType(f"sbe_plugin_{path.stem}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    return module


def _import(name: str) -> ModuleType:
    """As `python -m` would, the current folder included."""
    sys.path.append(str(Path.cwd()))
    try:
        return import_module(name)
    finally:
        sys.path.remove(str(Path.cwd()))
