"""Where each row of a trace falls in its day, week or other cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from input_models.observed import Floats, Ints, Observed
from input_models.parameters import CycleName
from input_models.periods import refined_size

SPANS = {"week": pd.Timedelta(days=7), "day": pd.Timedelta(days=1)}
STRONG = 0.1
"""The share of a column's variance from which a cycle or a trend matters."""


@dataclass(frozen=True, eq=False)
class Cycle:
    name: str
    """`day`, `week` or `N rows`."""
    size: int
    """Rows in one turn."""
    phases: Ints
    """The place of each row of the trace, from 0 to `size` - 1."""

    @classmethod
    def of_rows(cls, size: int, rows: int) -> "Cycle":
        return cls(f"{size} rows", size, np.arange(rows) % size)

    @property
    def length(self) -> str:
        """One turn, in words."""
        return f"a {self.name}" if self.name in SPANS else self.name

    @property
    def parameter(self) -> CycleName:
        """As a model's `cycle` names it."""
        return "week" if self.name == "week" else "day" if self.name == "day" else self.size

    def ahead(self, length: int) -> Ints:
        """The phases of a future: the trace's own, and past its end the cycle carries on."""
        more = self.phases[-1] + 1 + np.arange(max(0, length - len(self.phases)))
        return np.concatenate([self.phases[:length], more % self.size])

    def profile(self, values: Floats) -> Floats:
        """The average turn of a series as long as the trace, as phases x columns."""
        phases = self.phases
        totals = np.column_stack([np.bincount(phases, column, self.size) for column in values.T])
        return totals / np.maximum(np.bincount(phases, minlength=self.size), 1)[:, None]

    def strength(self, values: Floats) -> Floats:
        """The share of each column's variance that the cycle explains beyond chance (adjusted R squared).

        It is 0 unless the F statistic is four standard errors above what noise gives.
        """
        rows, size = len(values), self.size
        if size < 2 or rows <= size:
            return np.zeros(values.shape[1])
        total = values.var(axis=0) * rows
        within = ((values - self.profile(values)[self.phases]) ** 2).sum(axis=0)
        noise = within / (rows - size)
        chance = np.exp(4 * np.sqrt(2 / (size - 1) + 2 / (rows - size)))
        is_real = ((total - within) / (size - 1) > noise * chance) & (np.ptp(values, axis=0) > 0)
        return np.where(is_real, 1 - noise * (rows - 1) / np.where(total > 0, total, 1), 0.0)


def calendar_cycle(observed: Observed, name: str, turns: float = 2) -> Cycle | None:
    """The day or week of a timed trace that covers it `turns` times. Closed hours have no phase."""
    times, period, span = observed.times, observed.period, SPANS[name]
    if times is None or period is None or period >= span or span % period:
        return None
    if times.max() - times.min() + period <= (turns - 0.5) * span:
        return None
    slots, phases = np.unique((times - pd.Timestamp("2024-01-01")) % span // period, return_inverse=True)
    return Cycle(name, len(slots), phases) if len(times) >= turns * len(slots) and len(slots) > 1 else None


def calendar_cycles(observed: Observed) -> list[Cycle]:
    """The week and the day, as far as the trace repeats them."""
    return [cycle for name in SPANS if (cycle := calendar_cycle(observed, name))]


def find_cycle(observed: Observed, wanted: CycleName = "auto") -> Cycle | None:
    """The cycle asked for. `auto` gives the week, else the day, else one found in the values, else None."""
    rows = len(observed.values)
    if isinstance(wanted, int):
        if wanted > rows:
            raise ValueError(f"a cycle of {wanted} rows is longer than the trace, which has {rows}")
        return Cycle.of_rows(wanted, rows)
    if wanted == "auto":
        return next(iter(calendar_cycles(observed)), None) or hidden_cycle(observed.values)
    if cycle := calendar_cycle(observed, wanted, turns=1):
        return cycle
    raise ValueError(
        f"cycle: {wanted} needs a timed trace of a {wanted} or more, whose period divides a {wanted}; "
        "give the cycle as a number of rows"
    )


def require_cycle(observed: Observed, wanted: CycleName, warnings: list[str]) -> Cycle:
    """As `find_cycle`, for a model that cannot do without one. A doubtful choice adds to `warnings`."""
    cycle = find_cycle(observed, wanted)
    if cycle is None:
        raise ValueError(
            "no cycle was found that the trace repeats; set cycle to a number of rows, or give a longer trace"
        )
    if wanted == "auto" and cycle.name == "day":
        warnings.append(
            "The trace has less than two weeks, so its cycle is the day: all weekdays count alike."
        )
    elif wanted == "auto" and cycle.name != "week":
        warnings.append(f"A cycle of {cycle.name} was found in the values. Set cycle if that is not right.")
    return cycle


def day_or_turn(observed: Observed, cycle: Cycle) -> int:
    """The rows of a day where a day of the week has several, else those of one turn."""
    return ((cycle.name == "week" and calendar_cycle(observed, "day")) or cycle).size


def broken_cycle(observed: Observed) -> Cycle | None:
    """The week of a longer trace, or else the day of one that has two, if it ends part of the way through."""
    rows = len(observed.values)
    for name in SPANS if observed.follows_clock else ():
        cycle = calendar_cycle(observed, name, turns=1 if name == "week" else 2)
        if cycle and rows > cycle.size:
            is_regular = (cycle.phases[cycle.size :] == cycle.phases[: -cycle.size]).all()
            return cycle if is_regular and rows % cycle.size else None
    return None


def repeated_rows(observed: Observed, places: Ints) -> Ints:
    """The row for each place of a replay. Past its end, the trace resumes on the right weekday and time."""
    rows = len(observed.values)
    cycle = broken_cycle(observed) if places.max() >= rows else None
    resume = rows % cycle.size if cycle else 0
    return np.where(places < rows, places % rows, resume + (places - rows) % (rows - resume))


def like_rows(phases: Ints, wanted: Ints, block: int, replicates: int, rng: np.random.Generator) -> Ints:
    """Rows of the `wanted` phases, drawn in blocks of successive rows: replicates x places."""
    places = np.arange(len(wanted))
    starts = _any_row(phases, np.tile(wanted[::block], (replicates, 1)), rng)
    rows = (starts[:, places // block] + places % block) % len(phases)
    # A block that runs over a gap or the end of the trace loses its place. Those rows are drawn singly.
    lost = phases[rows] != wanted
    rows[lost] = _any_row(phases, np.broadcast_to(wanted, rows.shape)[lost], rng)
    return rows


def _any_row(phases: Ints, wanted: Ints, rng: np.random.Generator) -> Ints:
    """A random row of each wanted phase."""
    often = np.bincount(phases)
    places = (often.cumsum() - often)[wanted] + rng.integers(often[wanted])
    return np.asarray(np.argsort(phases, kind="stable")[places])


def totals(values: Floats, span: int) -> Floats:
    """Of each full `span` of rows in (..., rows, columns)."""
    *outer, rows, columns = values.shape
    return np.asarray(values[..., : rows - rows % span, :].reshape(*outer, -1, span, columns).sum(axis=-2))


def autocorrelation(values: Floats, lags: int) -> Floats:
    """Lags 1 to `lags` of each column of (..., rows, columns). A constant column has 0."""
    rows = values.shape[-2]
    centered = (values - values.mean(axis=-2, keepdims=True)) * (np.ptp(values, axis=-2, keepdims=True) > 0)
    size = 1 << (rows + lags).bit_length()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centered, size, axis=-2)) ** 2, size, axis=-2)
    variance = covariance[..., :1, :]
    return covariance[..., 1 : lags + 1, :] / np.where(variance > 0, variance, 1)


def slope(values: Floats) -> Floats:
    """The rise in one row of each column's least-squares line."""
    time = np.arange(len(values)) - (len(values) - 1) / 2
    return np.asarray(time @ values / max(time @ time, 0.5))


def detrended(values: Floats) -> Floats:
    """Each column less the tilt of its least-squares line."""
    time = np.arange(len(values)) - (len(values) - 1) / 2
    return np.asarray(values - np.outer(time, slope(values)))


def hidden_cycle(values: Floats) -> Cycle | None:
    """The best of the autocorrelation's peaks, if folding the trace there explains much of it."""
    rows = len(values)
    level = detrended(values)
    if rows < 12 or np.allclose(level, level[0], rtol=0, atol=1e-9 * np.abs(values).max()):
        return None
    correlation = autocorrelation(level, min(rows // 3 + 1, 2_000)).mean(axis=1)
    inner = correlation[1:-1]
    rise = inner - np.minimum.accumulate(correlation)[1:-1]
    peaks = np.flatnonzero(
        (inner > correlation[:-2]) & (inner >= correlation[2:]) & (inner > 0.1) & (rise > 0.2)
    )
    cycles = [Cycle.of_rows(int(peak) + 2, rows) for peak in peaks[np.argsort(-inner[peaks])[:8]]]
    # A slow wander also folds well over a few turns. Only a true cycle shows in the changes too.
    changes = np.diff(level, axis=0, prepend=level[:1])
    scored = [
        (float(cycle.strength(level).max()), cycle)
        for cycle in cycles
        if rows >= 12 * cycle.size or cycle.strength(changes).any() or inner[cycle.size - 2] > 0.5
    ]
    best = max((score for score, _ in scored), default=0.0)
    good = [cycle for score, cycle in scored if score >= max(0.95 * best, 2 * STRONG)]
    if not good:
        return None
    rough = min(good, key=lambda cycle: cycle.size)
    exact = Cycle.of_rows(refined_size(values, rough.size), rows)
    # A few harmonics can miss a cycle of sharp spikes, which the peak finds well.
    return exact if exact.strength(level).max() >= 0.9 * rough.strength(level).max() else rough
