"""Choose a flock's affinity and noise from how much the trace's own cycles differ.

Schruben and Singham (2014), 3.3, suggest calibrating on several series; here those are a trace's weeks.
The method is that of simulated moments: noise sets the size of a row's difference, and affinity how long
differences last, which shows in the totals of a day. A flock that preserves the variance needs no noise, and
its affinity is how much one week resembles the next.
"""

from dataclasses import dataclass
from math import isqrt

import numpy as np
import pandas as pd

from input_models.base import InputModel
from input_models.cycles import Cycle, day_or_turn, find_cycle, require_cycle, totals
from input_models.evaluation.swings import resemblance
from input_models.factory import Spec, from_spec
from input_models.models.flight import OF_THE_FLIGHT, Flocking
from input_models.models.flocks import FlockDirection
from input_models.models.mappings import MAPPINGS
from input_models.observed import Floats, Ints, Names, Observed, TraceLike
from input_models.parameters import CycleName, as_yaml, for_each_column

_ROUNDS = 12
_SIMULATED_ROWS = 60_000
_BAND_REPLICATES = 400
_MOST_NOISE = 2.0  # Times the trace's range. More changes nothing once futures are cut at zero.
_TOLERANCE = 0.15
_FEW_CYCLES = 8
"""The range of n values holds (n - 1) / (n + 1) of further ones: below this, under three quarters."""


@dataclass(frozen=True, eq=False)
class Calibration:
    model: Flocking
    """With the chosen `affinity` and `noise`, fitted to the rows that chose them."""
    table: pd.DataFrame
    """For each column, those two and the root mean square difference of rows and of totals:
    between the trace's cycles (`observed`), and (`generated`) between a future's own cycles or, for a
    flock that adds noise, between a future and the trace."""
    coverage: pd.DataFrame | None
    """For each column, the shares of the held-out `rows` and `totals` inside the futures' 90% bands,
    and the mean of a row before and in the holdout."""
    cycle: str
    """What was compared, such as `a week`."""
    total_rows: int
    """The rows that a total adds up: a day where a day has several, else a cycle."""
    warnings: list[str]

    def __repr__(self) -> str:
        tables = [table for table in (self.table, self.coverage) if table is not None]
        texts = [table.round(3).to_string(index=False) for table in tables]
        return "\n".join([as_yaml(self.model.spec()), *texts, *self.warnings])


def calibrate(
    trace: TraceLike,
    model: Spec = "flock_momentum",
    *,
    cycle: CycleName = "auto",
    holdout: int = 0,
    seed: int = 0,
    amounts: Names = None,
    stress_test: bool = False,
) -> Calibration:
    """Choose a realistic flock, from how much the trace's own cycles differ.

    Its futures vary as much as the trace does, and resemble it as much as one week, or other cycle,
    resembles the next.

    Parameters
    ----------
    trace : DataFrame, Series or array
        The observed rows, in order of time, with a column for each quantity. It needs two cycles or more,
        besides the holdout.
    model : InputModel, str or dict
        A flock, its kind, or its kind and other parameters. If these ask for the papers' rules, as `mapping`
        and `leader="cycle"` do, its affinity and noise are chosen as for a stress test.
    cycle : {"auto", "day", "week"} or int
        The cycle of the trace, by name or in rows. "auto" takes the week if the trace has two, else the
        day, else a cycle found in the values. If `model` names a cycle, "auto" takes that one.
    holdout : int
        How many of the last cycles take no part, and serve to check the futures' 90% bands.
    seed : int
        The same seed gives the same result.
    amounts : list of str, optional
        The columns that stay non-negative without being whole, such as durations and rates.
    stress_test : bool
        Add noise to the trace instead, until futures differ from it as much as its cycles differ from each
        other. They are then more variable than it is.

    Returns
    -------
    Calibration
        `model` is the flock, fitted to the rows before the holdout. `table` has each column's affinity and
        noise, and the observed and generated differences. `coverage` has the shares of the holdout inside the
        bands, or is None without one. `warnings` names the columns that could not be matched.

    Examples
    --------
    >>> import pandas as pd
    >>> from input_models import calibrate
    >>> trace = pd.read_csv("emergency_department/arrivals.csv", index_col="time", parse_dates=True)
    >>> found = calibrate(trace, holdout=1)
    >>> found.cycle, found.table["column"].tolist()
    ('a week', ['critical', 'urgent', 'minor'])
    >>> futures = found.model.sample(30, seed=1)
    """
    flock, whole, warnings = from_spec(model), Observed.of(trace, amounts=amounts), list[str]()
    if not isinstance(flock, Flocking):
        raise ValueError(
            f"{flock.kind} has no affinity and noise to choose; use flock_momentum or another flock"
        )
    turns = _cycle(whole, flock.cycle if cycle == "auto" else cycle, warnings)
    if holdout < 0:
        raise ValueError(f"holdout is a number of cycles, 0 or more, not {holdout}")
    kept = len(whole.values) - holdout * turns.size
    if kept < 2 * turns.size:
        raise ValueError(
            f"calibration needs two cycles of {turns.length} ({2 * turns.size} rows) besides any "
            f"holdout, and has {kept} rows; give a longer trace, or a shorter cycle or holdout"
        )
    observed, early = Observed.of(whole.frame.iloc[:kept]), Cycle(turns.name, turns.size, turns.phases[:kept])
    span = day_or_turn(observed, turns)
    target = _between_cycles(observed.values, early, span)
    if not target[0].any():
        raise ValueError(
            f"every cycle of {turns.length} is the same, so there is nothing to match; use replay"
        )
    if _adds_noise(flock, stress_test):
        fitted, reached = _Search(flock, observed, target, span, seed).best()
        warnings += [*fitted.warnings, *_misses(fitted, target, reached)]
    else:
        fitted, reached = _realistic(flock, observed, early, span, seed)
        warnings += [*fitted.warnings, *_few_cycles(early)]
    return Calibration(
        model=fitted,
        table=_table(fitted, target, reached),
        coverage=_coverage(fitted, whole.values[kept:], turns.phases, span, seed) if holdout else None,
        cycle=turns.length,
        total_rows=span,
        warnings=list(dict.fromkeys(warnings)),
    )


def _adds_noise(flock: Flocking, stress_test: bool) -> bool:
    if flock.preserve_variance and stress_test:
        raise ValueError("a stress test adds noise to the trace; leave out preserve_variance")
    asks_for_flight = flock.leader == "cycle" or flock.model_fields_set & {
        "preserve_variance",
        *OF_THE_FLIGHT,
    }
    return stress_test or (bool(asks_for_flight) and not flock.preserve_variance)


def _realistic(
    flock: Flocking, observed: Observed, cycle: Cycle, span: int, seed: int
) -> tuple[Flocking, Floats]:
    """The fitted flock, and the sizes of the differences between its futures' cycles."""
    trace = observed.values
    chosen = {"affinity": resemblance(trace, cycle), "noise": 0.0, "preserve_variance": True}
    found = find_cycle(observed, flock.cycle)
    named = {} if found and found.name == cycle.name else {"cycle": cycle.parameter}
    model = flock.model_copy(update=chosen | named).fitted(observed.frame)
    futures = model.sample(-(-_SIMULATED_ROWS // len(trace)), seed=seed)
    return model, _between_cycles(trace, cycle, span, futures)


def _few_cycles(cycle: Cycle) -> list[str]:
    if (count := len(cycle.phases) // cycle.size) >= _FEW_CYCLES:
        return []
    return [
        f"The flock learns from only {count} cycles of {cycle.length}, so it knows of no rarer days than "
        "theirs, and its bands are too narrow. Give a longer trace, or also try a variability above 1."
    ]


def _table(model: Flocking, target: Floats, reached: Floats) -> pd.DataFrame:
    columns = model.observed.columns
    return pd.DataFrame(
        {
            "column": [str(name) for name in columns],
            "affinity": for_each_column("affinity", model.affinity, columns),
            "noise": for_each_column("noise", model.noise, columns),
            "row_observed": target[0],
            "row_generated": reached[0],
            "total_observed": target[1],
            "total_generated": reached[1],
        }
    )


def _misses(model: Flocking, target: Floats, reached: Floats) -> list[str]:
    is_off = (np.abs(reached - target) > _TOLERANCE * target).any(axis=0) & (target[0] > 0)
    if not is_off.any():
        return []
    names = ", ".join(map(str, model.observed.names(is_off)))
    hint = (
        f"The {model.mapping} mapping bounds how far futures can stray; linear does not."
        if MAPPINGS[model.mapping].is_walled
        else "A mostly empty column suits poisson better, and a drifting one a shorter trace."
    )
    return [f"No affinity and noise match {names} within {_TOLERANCE:.0%}; the nearest are given. {hint}"]


def _cycle(observed: Observed, wanted: CycleName, warnings: list[str]) -> Cycle:
    if find_cycle(observed, wanted):
        return require_cycle(observed, wanted, warnings)
    size = max(2, isqrt(len(observed.values)))
    warnings.append(
        f"The trace has no cycle, so stretches of {size} rows stand in for weeks; cycle sets that."
    )
    return Cycle.of_rows(size, len(observed.values))


def _between_cycles(trace: Floats, cycle: Cycle, span: int, futures: Floats | None = None) -> Floats:
    """Over all pairs of cycles, the mean squared difference is twice the variance around their average."""
    rest = (trace[None] if futures is None else futures) - cycle.profile(trace)[cycle.phases]
    rest[..., rest.std(axis=(0, 1)) <= 1e-12 * np.abs(trace).max(axis=0)] = 0
    return np.asarray(_sizes(rest, span) * np.sqrt(2 * len(trace) / (len(trace) - cycle.size)))


def _sizes(differences: Floats, span: int) -> Floats:
    """The root mean square of rows and of totals, as 2 x columns."""
    return np.sqrt([np.mean(each**2, axis=(0, 1)) for each in (differences, totals(differences, span))])


class _Search:
    """A fixed-point iteration on common random numbers, with each step as it would be for AR(1) offsets."""

    def __init__(self, flock: Flocking, observed: Observed, target: Floats, span: int, seed: int) -> None:
        self.flock, self.observed, self.target, self.span, self.seed = flock, observed, target, span, seed
        self.varies = target[0] > 0
        self.range = np.ptp(observed.values, axis=0)
        self.scale = self.range if flock.mapping == "none" else np.ones(len(self.range))
        self.most_memory = 0.98
        if isinstance(flock, FlockDirection):
            self.most_memory = 0.95 * flock.safe_reach(int((self.range > 0).sum()))
        lags, self.memories = np.arange(1, span), np.linspace(-0.5, 0.995, 300)
        self.inflations = span + 2 * (self.memories[:, None] ** lags) @ (span - lags)

    def best(self) -> tuple[Flocking, Floats]:
        """The nearest flock that was tried, fitted, and the sizes of its differences."""
        wanted = self._memory(self.target)
        memory = wanted.clip(0, self.most_memory)
        noise = self.target[0] * self.scale / np.where(self.varies, self.range, 1) * np.sqrt(1 - memory**2)
        tried = []
        for _ in range(_ROUNDS):
            model, reached = self._try(memory, noise)
            shortfall = np.where(self.varies, self.target / reached.clip(min=1e-12), 1).clip(1e-3, 1e3)
            # A miss in the rows counts double.
            tried.append((float(np.mean((np.log(shortfall) * [[2], [1]]) ** 2)), model, reached))
            if np.abs(shortfall - 1).max() < 0.005:
                break
            later = (memory + wanted - self._memory(reached)).clip(0, self.most_memory)
            noise = noise * shortfall[0].clip(0.5, 2) * np.sqrt((1 - later**2) / (1 - memory**2))
            memory, noise = later, np.minimum(noise, _MOST_NOISE * self.scale)
        return min(tried, key=lambda each: each[0])[1:]

    def _try(self, memory: Floats, noise: Floats) -> tuple[Flocking, Floats]:
        trace = self.observed.values
        chosen = {"affinity": self._parameter(1 - memory), "noise": self._parameter(noise)}
        model = self.flock.model_copy(update=chosen).fitted(self.observed.frame)
        futures = model.sample(-(-_SIMULATED_ROWS // len(trace)), seed=self.seed)
        return model, _sizes(futures - trace, self.span)

    def _parameter(self, values: Floats) -> float | dict[str, float]:
        """To three digits: a number for one column, else one by name for each."""
        rounded = [float(f"{each:.3g}") for each in values]
        return dict(zip(map(str, self.observed.columns), rounded, strict=True)) if rounded[1:] else rounded[0]

    def _memory(self, sizes: Floats) -> Floats:
        """For each column, the AR(1) coefficient whose totals are that large for its rows."""
        inflation = (sizes[1] / sizes[0].clip(min=1e-12)) ** 2
        return np.asarray(np.interp(inflation, self.inflations, self.memories))


def _coverage(model: InputModel, later: Floats, phases: Ints, span: int, seed: int) -> pd.DataFrame:
    """The k-th held-out Monday at 08:00 is set against the futures' k-th, and so for each phase."""
    kept = len(model.observed.values)
    rows = np.zeros(len(later), dtype=np.intp)
    for phase in np.intersect1d(phases[:kept], phases[kept:]):
        alike = phases[kept:] == phase
        rows[alike] = np.resize(np.flatnonzero(phases[:kept] == phase), alike.sum())
    futures = model.sample(_BAND_REPLICATES, int(rows.max()) + 1, seed=seed + 1)[:, rows]
    shares = {}
    for name, size in (("rows", 1), ("totals", span)):
        low, high = np.quantile(totals(futures, size), [0.05, 0.95], axis=0)
        real = totals(later, size)
        shares[name] = ((low <= real) & (real <= high)).mean(axis=0)
    means = {"mean_before": model.observed.values.mean(axis=0), "mean_held_out": later.mean(axis=0)}
    return pd.DataFrame({"column": [str(name) for name in model.observed.columns], **shares, **means})
