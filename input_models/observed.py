"""A trace as the models see it: checked numbers, with their names and times."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
TraceLike = pd.DataFrame | pd.Series | ArrayLike
Names = Iterable[Hashable] | None
Seed = int | np.random.Generator | np.random.SeedSequence | None

_DECLARED = "input_models.declared"
LINED_UP = "input_models.lined_up"
"""Set in the `attrs` of a DataFrame whose user sees to where it repeats, as a scenario does."""


@dataclass(frozen=True, eq=False)
class Observed:
    """What a model was fitted to."""

    values: Floats
    """Rows x columns, finite and read-only."""
    columns: list[Hashable]
    index: pd.Index
    whole: Flags
    """The columns whose futures are whole numbers."""
    non_negative: Flags
    """The counts and the amounts: their futures never go below zero."""
    follows_clock: bool = True
    """Whether a model that repeats the trace must itself keep each row on its weekday."""

    @classmethod
    def of(cls, trace: TraceLike, counts: Names = None, amounts: Names = None) -> "Observed":
        """Check `trace`. Unless `counts` names them, the counts are the whole, non-negative columns."""
        frame = _as_frame(trace)
        values, columns = _numbers(frame), list[Hashable](frame.columns)
        whole = np.asarray((values == np.rint(values)).all(axis=0))
        non_negative = whole & (values >= 0).all(axis=0)
        declared = trace.attrs.get(_DECLARED) if isinstance(trace, pd.DataFrame) else None
        if declared and counts is None and amounts is None:
            counts, amounts = ([name for name in names if name in columns] for names in declared)
        if counts is not None:
            non_negative = _named(counts, columns, values)
            whole = non_negative | (whole & (values < 0).any(axis=0))
        if amounts is not None:
            named = _named(amounts, columns, values)
            non_negative = non_negative | named
            whole = whole if counts is not None else whole & ~named
        values.flags.writeable = False
        is_lined_up = isinstance(trace, pd.DataFrame) and trace.attrs.get(LINED_UP)
        return cls(values, columns, frame.index, whole, non_negative, not is_lined_up)

    @property
    def counts(self) -> Flags:
        return self.whole & self.non_negative

    @property
    def frame(self) -> pd.DataFrame:
        """A copy of the trace that remembers which columns are counts and amounts."""
        frame = pd.DataFrame(self.values.copy(), index=self.index, columns=self.columns)
        frame.attrs[_DECLARED] = (self.names(self.counts), self.names(self.non_negative & ~self.whole))
        frame.attrs[LINED_UP] = not self.follows_clock
        return frame

    @property
    def times(self) -> pd.DatetimeIndex | None:
        """The local clock time of each row, if the trace is timed."""
        return self.index.tz_localize(None) if isinstance(self.index, pd.DatetimeIndex) else None

    @property
    def period(self) -> pd.Timedelta | None:
        """The usual time from one row to the next, if the trace is timed."""
        times = self.times
        if times is None:
            return None
        steps = np.diff(times.to_numpy())
        lengths, often = np.unique(steps[steps > np.timedelta64(0, "s")], return_counts=True)
        return pd.Timedelta(lengths[often.argmax()]) if len(lengths) else None

    def names(self, chosen: Flags) -> list[Hashable]:
        return [name for name, is_chosen in zip(self.columns, chosen, strict=True) if is_chosen]


def count_events(times: Any, period: Any) -> pd.DataFrame:
    """Turn the times of single events into a trace of counts.

    Parameters
    ----------
    times : array-like
        A timestamp or a plain number for each event, in any order.
    period : str or float
        For timestamps, a length such as "1h"; periods count from the first day's midnight. For plain numbers,
        a number; periods begin at its multiples.

    Returns
    -------
    DataFrame
        One column, `events`, with a row for each period from the first event's to the last's. A period with
        no event counts 0.

    Examples
    --------
    >>> from input_models import count_events
    >>> times = ["2025-03-03 08:10", "2025-03-03 08:40", "2025-03-03 10:05"]
    >>> count_events(times, "1h")["events"].tolist()
    [2, 0, 1]
    """
    events = pd.Series(times.squeeze(axis=1) if isinstance(times, pd.DataFrame) else times)
    if events.empty or events.isna().any():
        raise ValueError("the event times are empty or have missing values; give one time for each event")
    if pd.api.types.is_numeric_dtype(events):
        if not isinstance(period, int | float) or period <= 0:
            raise ValueError(
                f"the event times are numbers, so period must be a number above 0, not {period!r}"
            )
        slots = np.floor(events.to_numpy(float) / period + 1e-9).astype(np.intp)
        counts = np.bincount(slots - slots.min())
        return pd.DataFrame({"events": counts}, index=(slots.min() + np.arange(len(counts))) * period)
    if isinstance(period, int | float):
        raise ValueError(f"the event times are timestamps, so period needs a unit, as in '{period}h'")
    period = (
        re.sub(r"^(\d*)d$", r"\1D", period) if isinstance(period, str) else period
    )  # As scenarios say it.
    return pd.DataFrame({"events": 1}, index=pd.DatetimeIndex(events)).resample(period).sum()


def _as_frame(trace: TraceLike) -> pd.DataFrame:
    if not isinstance(trace, pd.DataFrame | pd.Series) and np.ndim(trace) not in (1, 2):
        raise ValueError("a trace is a table of rows x columns; give a DataFrame, a Series or a 2-D array")
    frame = pd.DataFrame(trace if isinstance(trace, pd.DataFrame | pd.Series) else np.asarray(trace))
    stamps = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    if stamps and len(stamps) == frame.shape[1]:
        raise ValueError("the trace holds times only; count them first with count_events(times, period)")
    if len(stamps) == 1:
        frame = frame.set_index(stamps[0])
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex) and not frame.index.is_monotonic_increasing:
        raise ValueError("the times of the trace are missing or out of order; drop or sort those rows first")
    if frame.empty:
        raise ValueError("the trace is empty; give at least one row and one column")
    if frame.columns.has_duplicates:
        raise ValueError(f"the trace has two columns named '{frame.columns[frame.columns.duplicated()][0]}'")
    return frame


def _numbers(frame: pd.DataFrame) -> Floats:
    for name, dtype in frame.infer_objects().dtypes.items():
        if dtype.kind not in "biuf":
            raise ValueError(
                f"column '{name}' of the trace does not hold numbers; "
                "drop it or, if it is the time, parse it with pandas.to_datetime"
            )
    values = np.array(frame.to_numpy(dtype=float, na_value=np.nan), order="C")
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(
            f"column '{frame.columns[column]}' of the trace is missing or infinite in row {row + 1}; "
            "fill or drop such rows first"
        )
    return values


def _named(names: Iterable[Hashable], columns: list[Hashable], values: Floats) -> Flags:
    chosen = np.zeros(len(columns), dtype=bool)
    for name in [names] if isinstance(names, str) else names:
        if name not in columns:
            raise ValueError(f"the trace has no column '{name}'; it has {', '.join(map(str, columns))}")
        if (values[:, columns.index(name)] < 0).any():
            raise ValueError(f"column '{name}' has negative values, so it cannot hold counts or amounts")
        chosen[columns.index(name)] = True
    return chosen
