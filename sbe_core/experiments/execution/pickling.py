"""Pack a job for workers that have none of the user's files, the code of plug-ins included."""

import site
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from types import ModuleType

import cloudpickle

from sbe_core.errors import InputError
from sbe_core.scenario.plugins import Plugin

_OURS = ("sbe_core", "input_models")


@cache
def _library_folders() -> tuple[str, ...]:
    named = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders = [*named, *site.getsitepackages(), site.getusersitepackages()]
    return tuple({form for folder in folders for form in (folder, str(Path(folder).resolve()))})


def users_modules(plugins: Iterable[Plugin]) -> dict[str, ModuleType]:
    """The loaded modules that a worker may lack: those not installed, and the plug-ins' own packages."""
    packages = {plugin.__module__.partition(".")[0] for plugin in plugins}
    found = {}
    for name, module in list(sys.modules.items()):
        if not isinstance(module, ModuleType):
            continue
        package, file = name.partition(".")[0], vars(module).get("__file__")
        if isinstance(file, str) and file.endswith(".py") and module.__name__ == name:
            is_installed = file.startswith(_library_folders()) or "site-packages" in file
            if package not in _OURS and (package in packages or not is_installed):
                found[name] = module
    return found


def pack(content: object, plugins: Iterable[Plugin]) -> bytes:
    """A pickle in which the user's classes and functions stand whole, and not as names to import."""
    with ExitStack() as stack:
        registered = cloudpickle.list_registry_pickle_by_value()
        for name, module in users_modules(plugins).items():
            if name not in registered:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(content))
        except Exception as error:
            problem = f"a plug-in cannot be sent to workers: {error}"
            fix = "keep open files, locks and connections out of its globals, or use --workers 1."
            raise InputError(problem, fix) from error
