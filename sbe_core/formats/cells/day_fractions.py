"""Lengths of time that a spreadsheet worked out as end minus start, and so holds in days."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import plain_number
from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND

DAYS_NOTE = (
    "The numbers in '{column}' were read as days, which a spreadsheet's end minus start is. "
    "If they are minutes, name the column '{column} (min)'."
)

_TYPED_DECIMALS = 5
"""A number with more was computed, and its digits tell what it was divided by."""
_ROUNDING = 0.005
"""Seconds: what is lost when a fraction of a day is saved as text, with about eight decimals."""


def as_days(cells: Iterable[str | float], decimal: str, column: str) -> dict[str | float, str]:
    """Each bare number as a duration in seconds, if the numbers are days; otherwise nothing."""
    plain = {cell: plain_number(cell, decimal) if isinstance(cell, str) else cell for cell in cells}
    numbers = {cell: float(number) for cell, number in plain.items() if number is not None}
    if not _are_days(np.array(list(numbers.values())), column):
        return {}
    return {cell: f"{days * DAY / SECOND:.0f}s" for cell, days in numbers.items()}


def _are_days(numbers: NDArray[np.float64], column: str) -> bool:
    """Whether the numbers are whole seconds if they are days, and not if they are hours or minutes."""
    numbers = np.abs(numbers[np.isfinite(numbers)])

    def are_whole_seconds(unit: int) -> bool:
        seconds = numbers * (unit / SECOND)
        return bool(np.allclose(seconds, seconds.round(), rtol=0, atol=_ROUNDING))

    is_typed = np.allclose(numbers, numbers.round(_TYPED_DECIMALS), rtol=0, atol=1e-9)
    if is_typed or are_whole_seconds(MINUTE) or not are_whole_seconds(DAY):
        return False
    if not are_whole_seconds(HOUR):
        return True
    if numbers.max() < 1:
        problem = (
            f"the numbers in '{column}', up to {numbers.max():.3g}, look like days or hours, not minutes"
        )
        fix = f"end minus start in a spreadsheet is days. Put the unit in the header: '{column} (days)'."
        raise InputError(problem, fix)
    return False
