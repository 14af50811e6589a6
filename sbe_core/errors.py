"""The two ways a job fails: bad input, or a model that cannot finish."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class InputError(ValueError):
    """Something the user wrote or saved is wrong. It is a `ValueError`; a command exits with status 2.

    Parameters
    ----------
    problem : str
        What is wrong. This and the other parameters are also attributes.
    fix : str, optional
        What to do about it.
    file : str or path, optional
        The file that is wrong.
    line : int, optional
        The line of that file, or the row of its sheet, counted from 1.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> try:
    ...     sbe.load("treatment_center/senario.yaml")
    ... except sbe.InputError as error:
    ...     print(f"{error.problem}: {error.fix}")
    there is no such file: did you mean 'scenario.yaml'?
    """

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
    """The model cannot finish, as in a deadlock. It is a `RuntimeError`; a command exits with status 1.

    Parameters
    ----------
    message : str
        Why it cannot finish, such as who holds what and waits for what.

    Examples
    --------
    Triage is staffed for one hour of one day, so later patients would wait for ever.

    >>> import sbe_core as sbe
    >>> shift = {"dates": ["2025-03-03"], "start": "06:00", "end": "07:00", "quantity": 1}
    >>> center = sbe.load("treatment_center/scenario.yaml")
    >>> center = center.set({"resources.Triage": {"roles": ["Triage"], "shifts": [shift]}})
    >>> try:
    ...     sbe.run(center, replications=1)
    ... except sbe.SimulationError as error:
    ...     print("triage" in str(error))
    True
    """


def suggest(name: object, known: Iterable[object]) -> str:
    """A fix for a name that is not known: the nearest one, or else the choices."""
    names = {str(each).casefold(): str(each) for each in known}
    if nearest := get_close_matches(str(name).casefold(), names, n=1):
        return f"did you mean '{names[nearest[0]]}'?"
    if not names:
        return "none is defined; define it first."
    return "use one of " + ", ".join(list(names.values())[:20]) + (", ..." if len(names) > 20 else ".")
