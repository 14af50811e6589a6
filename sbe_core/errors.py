"""The two ways a job fails: bad input, or a model that cannot finish."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class InputError(ValueError):
    """Something the user wrote or saved is wrong. The command exits with status 2."""

    def __init__(
        self,
        problem: str,
        fix: str | None = None,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(problem, fix, file, line)
        self.problem, self.fix, self.file, self.line = problem, fix, file, line

    def __str__(self) -> str:
        place = (
            "" if self.file is None else f"{self.file}, line {self.line}: " if self.line else f"{self.file}: "
        )
        return f"{place}{self.problem}" + (f"\n  Fix: {self.fix}" if self.fix else "")


class SimulationError(RuntimeError):
    """The model cannot finish, as in a deadlock. The command exits with status 1."""


def suggest(name: object, known: Iterable[object]) -> str:
    """A fix for a name that is not known: the nearest one, or else the choices."""
    names = {str(each).casefold(): str(each) for each in known}
    if nearest := get_close_matches(str(name).casefold(), names, n=1):
        return f"did you mean '{names[nearest[0]]}'?"
    if not names:
        return "none is defined; define it first."
    return "use one of " + ", ".join(list(names.values())[:20]) + (", ..." if len(names) > 20 else ".")
