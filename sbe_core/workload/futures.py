"""Each input's future in one replication."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from input_models import InputModel
from input_models.drift import drift_sentences
from input_models.evaluation.swings import Swings
from input_models.factory import chain, shifts_level
from input_models.models.forecast import forecast_in, starting_at
from input_models.observed import LINED_UP, Observed
from input_models.registry import is_built_in
from sbe_core.errors import InputError
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.findings import Finding
from sbe_core.model.session import Series
from sbe_core.scenario import Scenario
from sbe_core.scenario.inputs import Input
from sbe_core.scenario.streams import DEFAULT_START
from sbe_core.workload.alignment import Periods, align
from sbe_core.workload.chance import RandomStreams

_SHORTEST_PIECE = 1000
"""Rows. Where the length needed is not known ahead, a future is made in pieces of at least this many."""


def follows_trace(model: InputModel) -> bool:
    """Whether a future begins like the trace's first rows, and not like any of its rows."""
    last = chain(model)[-1]
    parameters = vars(last)
    is_resampled = last.kind == "seasonal_bootstrap" or not last.keeps_time
    is_loose = parameters.get("preserve_variance") and parameters["affinity"] == 0
    return not (is_resampled or is_loose or "cycle" in (parameters.get("leader"), parameters.get("rate")))


class FittedInput:
    """An input's model, fitted once to its trace as that lines up with the scenario."""

    periods: Periods

    def __init__(self, name: str, source: Input, scenario: Scenario) -> None:
        self.name, self.source, self.limits = name, source, scenario.limits
        spec, frame = scenario.spec, source.trace.frame
        self.notes: list[str] = []
        self.needed = 0
        with self.blamed():
            if source.by_time:
                aligned = align(source.trace, scenario.rules.start, spec.start is not None, spec.arrivals_end)
                frame, self.periods, self.notes = aligned.frame, aligned.periods, aligned.notes
                self.needed = self.periods.before(spec.arrivals_end) if spec.arrivals_end else 0
                self.limits.check("sessions", self.needed, "periods up to the horizon")
            whole = list(frame.columns[((frame % 1 == 0) & (frame >= 0)).all()])
            counts = [c for c in whole if "counts" in source.uses.get(c, {"counts"})]
            amounts = [c for c in source.uses if c not in counts]
            frame = frame.copy(deep=False)
            frame.attrs[LINED_UP] = True
            model, learned = source.model, frame
            if forecast_in(model):
                model, learned = self._dated(scenario), source.trace.frame
            self.model = model.fitted(learned, counts=counts, amounts=amounts)
        self.frame, self.columns = frame, list(frame.columns)
        self.counts_as_rates = [c for c in whole if "rate" in source.uses.get(c, ())]
        """Recorded counts that are read as rates: their arrivals vary more than their futures do."""
        self._swings: dict[tuple[str, ...], Swings] = {}
        whole_traces = math.ceil(max(self.needed, _SHORTEST_PIECE) / len(frame)) * len(frame)
        if forecast_in(
            model
        ):  # It cannot reach far, and is made anew at a greater length when it is outgrown.
            whole_traces = max(self.needed, len(frame))
        self.piece = self.needed if self.needed and not source.by_row else whole_traces
        self.notes += [*self.model.warnings, *self._lost_hours(scenario), *self._ignored_drift(scenario)]

    def _dated(self, scenario: Scenario) -> InputModel:
        """The model, with its forecast set to begin at the scenario's first period.

        A scenario with no dates, or a forecast with a start of its own, is lined up by weekday and time.
        """
        model, trace, start = self.source.model, self.source.trace, pd.Timestamp(scenario.rules.start)
        forecast, times = forecast_in(model), trace.frame.index
        if not (forecast and self.source.by_time and isinstance(times, pd.DatetimeIndex)):
            return model
        if forecast.start or (scenario.spec.start is None and start == DEFAULT_START):
            end = times[-1] + pd.Timedelta(trace.period or 0, "us")
            earliest = pd.Timestamp(forecast.start or end).tz_localize(None)
            start = earliest + (start - earliest) % pd.Timedelta(days=7)
        return starting_at(model, (start + pd.Timedelta(int(self.periods.slots[0]), "us")).to_pydatetime())

    def swings(self, columns: tuple[str, ...]) -> Swings:
        """The yardstick for the sum of these columns."""
        if columns not in self._swings:
            self._swings[columns] = Swings(Observed.of(self.frame[list(columns)]))
        return self._swings[columns]

    def _ignored_drift(self, scenario: Scenario) -> list[Finding]:
        """Nothing is ignored by a model that follows the trace on the very dates that are simulated."""
        source, model = self.source, self.model
        if not source.arrival_columns or shifts_level(model) or model.observed.times is None:
            return []
        first, follows = model.observed.times[0], follows_trace(model)
        dates = source.trace.frame.index
        if follows and dates[0] <= scenario.rules.start <= dates[-1]:
            return []
        uses = f"follows the trace from {first:%Y-%m-%d}" if follows else "draws on all of the trace alike"
        fixes = {
            "trend": "Use kind: forecast, or keep only the recent weeks with from.",
            "season": "Use kind: forecast, or keep only the right season with from and to.",
        }
        found = drift_sentences(Observed.of(source.trace.frame[list(source.arrival_columns)]))
        return [
            Finding(f"{name}_ignored", f"{seen} {model.kind} {uses}, whatever the date. {fixes[name]}")
            for name, seen in found.items()
        ]

    def _lost_hours(self, scenario: Scenario) -> list[str]:
        if (
            self.model.keeps_time
            or not self.source.by_time
            or not any(g.shifts for g in scenario.rules.groups)
        ):
            return []
        return [
            f"{self.model.kind} moves rows to other times of the day and week, while the shifts stay where "
            "they are. If the trace has a daily pattern, use seasonal_bootstrap or a flock."
        ]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this input's place to an error of its model or its trace."""
        try:
            yield
        except InputError as error:
            raise InputError(f"input '{self.name}': {error.problem}", error.fix, *self.source.place) from None
        except ValueError as error:
            problem, _, fix = str(error).partition("; ")
            raise InputError(f"input '{self.name}': {problem}", fix or None, *self.source.place) from error


class Futures:
    """All who read an input see the same replicate of it, and asking for more rows changes no earlier one."""

    def __init__(
        self, inputs: dict[str, FittedInput], chance: RandomStreams, lengths: dict[str, int]
    ) -> None:
        self.inputs, self.chance = inputs, chance
        self._length = {name: fitted.piece for name, fitted in inputs.items()} | lengths
        self._pieces: dict[str, list[Floats]] = {name: [] for name in inputs}
        self.used: dict[Series, int] = {}
        """How many rows have been asked for."""

    def rows(self, series: Series, count: int) -> Floats:
        fitted, pieces = self.inputs[series.input], self._pieces[series.input]
        length = self._length[series.input]
        with fitted.blamed():
            fitted.limits.check("sessions", count / 4, "rows to generate")
            while len(pieces) * length < max(count, 1):
                rng = self.chance.generator("input", series.input, len(pieces))
                pieces.append(fitted.model.sample(replicates=1, length=length, seed=rng)[0])
        self.used[series] = max(self.used.get(series, 0), count)
        column = fitted.columns.index(series.column)
        return np.concatenate([piece[:, column] for piece in pieces])[:count]

    def outgrown(self) -> dict[str, int]:
        """Longer lengths for plug-ins and forecasts that took several pieces: each begins a trend anew."""
        return {
            name: self._length[name] * len(pieces)
            for name, pieces in self._pieces.items()
            if len(pieces) > 1
            and (shifts_level(model := self.inputs[name].model) or not is_built_in(type(model)))
        }

    def by_period(self, series: Series, until: int) -> tuple[Ints, int, Floats]:
        """When the periods before `until` begin, how long they are, and their values."""
        periods = self.inputs[series.input].periods
        values = self.rows(series, periods.before(until))
        return periods.begin(len(values)), periods.length, values

    def at(self, series: Series, times: Ints) -> Floats:
        """The values at these times. Between working hours, that of the last period to have begun."""
        periods = self.inputs[series.input].periods
        begins, _, values = self.by_period(series, max(int(times.max()), int(periods.slots[0])) + 1)
        return values[np.maximum(np.searchsorted(begins, times, side="right") - 1, 0)]
