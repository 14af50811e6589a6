"""The commands, and how they end."""

import io
import os
import sys
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from sbe_core.cli import (
    examples,
    import_log,
    inputs,
    optimize,
    report,
    roster,
    simulate,
    start,
    sweep,
    validate,
)
from sbe_core.cli.logs import TYPED
from sbe_core.errors import InputError, SimulationError


def _version() -> str:
    from importlib.metadata import version

    return version("simulation-by-example")


app = App(
    name="sbe",
    help="Simulation By Example: capacity planning from recorded cases and a YAML file.",
    version=_version,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
COMMANDS: dict[str, Callable[..., None]] = {
    "init": start.init,
    "check": simulate.check,
    "run": simulate.run,
    "sweep": sweep.sweep,
    "optimize": optimize.optimize,
    "roster": roster.roster,
    "import": import_log.import_log,
    "validate": validate.validate,
    "examples": examples.examples,
    "inputs": inputs.inputs,
    "report": report.report,
}
for place, (name, command) in enumerate(COMMANDS.items()):
    app.command(command, name=name)
    app[name].sort_key = place


def main(arguments: Sequence[str] | None = None) -> None:
    """Exits with status 1 where the model cannot finish, and 2 on bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    TYPED.set(("sbe", *(sys.argv[1:] if arguments is None else map(str, arguments))))
    try:
        app(arguments, exit_on_error=False)
    except CycloptsError:
        sys.exit(2)
    except (InputError, SimulationError) as error:
        _stop(f"Error: {error}", error, 2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:  # The reader has seen enough, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except KeyboardInterrupt as interrupt:
        _stop("Stopped.", interrupt, 130)


def _stop(message: str, cause: BaseException, status: int) -> None:
    print(message, *getattr(cause, "__notes__", ()), sep="\n", file=sys.stderr)
    sys.exit(status)
