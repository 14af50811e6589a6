"""Load the code that a user names on the command line. A scenario never names code."""

import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from input_models import InputModel, kinds
from input_models.registry import is_built_in, register
from sbe_core.errors import InputError
from sbe_core.model.pathways.choice import PLUGGED_IN_RULES, RoutingRule
from sbe_core.model.policy import PLUGGED_IN, Policy

Plugin = type[InputModel] | type[Policy] | type[RoutingRule]


def load_plugin(name: str) -> None:
    """Run a file, or import a module. Its classes register by being defined."""
    is_file = name.endswith(".py") or Path(name).is_file()
    if is_file and not Path(name).is_file():
        raise InputError("there is no such plug-in file", "check the path.", name)
    try:
        with _importing_from(Path(name).resolve().parent if is_file else Path.cwd()):
            _run_file(Path(name)) if is_file else import_module(name)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(Path(name).resolve())]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        problem = f"the plug-in failed to load: {type(error).__name__}: {error}"
        raise InputError(problem, "correct it, or check its name.", name, line) from error


def _run_file(path: Path) -> ModuleType:
    name = f"sbe_plugin_{path.stem}"
    while name in sys.modules and sys.modules[name].__file__ != str(path.resolve()):
        name += "_"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path.resolve())
    exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    return module


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """As with `python FILE` and `python -m MODULE`, the modules beside a plug-in can be imported."""
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))


def plugins_named(words: set[str]) -> list[Plugin]:
    """The custom input models, policies and routing rules whose kind is one of these words."""
    models = [model for kind, model in sorted(kinds().items()) if kind in words and not is_built_in(model)]
    policies = [policy for kind, policy in sorted(PLUGGED_IN.items()) if kind in words]
    return [*models, *policies, *(rule for kind, rule in sorted(PLUGGED_IN_RULES.items()) if kind in words)]


def plug_in(plugins: Iterable[Plugin]) -> None:
    """Register classes that came from another process."""
    for plugin in plugins:
        if issubclass(plugin, Policy):
            PLUGGED_IN[plugin.kind] = plugin
        elif issubclass(plugin, RoutingRule):
            PLUGGED_IN_RULES[plugin.kind] = plugin
        else:
            register(plugin)
