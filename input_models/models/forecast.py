"""Futures of later dates: the level that is expected then, with another model's variation around it."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, PlainSerializer, PlainValidator, PrivateAttr, WithJsonSchema

from input_models.base import InputModel
from input_models.batch import BatchModel
from input_models.cycles import totals
from input_models.factory import chain, from_spec
from input_models.forecasting.account import account
from input_models.forecasting.history import WEEK, History
from input_models.observed import Flags, Floats, Ints, Names, TraceLike
from input_models.parameters import expects

_RECENT_WEEKS = 52
"""The variation, and with it the pattern of the week, is that of the last year."""
_MOST_YEARS = 20
_PILOT_WEEKS = 300

Variation = Annotated[
    InputModel | None,
    PlainValidator(lambda spec: spec if spec is None else from_spec(spec)),
    PlainSerializer(lambda model: model and model.spec()),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "object", "required": ["kind"]}]}),
]


class _Outlook(NamedTuple):
    """What all futures of one length share."""

    log_level: Floats
    week: Ints
    holiday: np.ndarray
    roots: Floats
    """For each column, a square root of the covariance of its weeks' log levels."""


class Forecast(BatchModel):
    """What follows the trace: its level, trend, yearly season and holidays, each with its uncertainty."""

    kind = "forecast"
    shifts_level: ClassVar[bool] = True

    start: datetime | None = Field(
        default=None,
        description="When futures begin. Unset: at the scenario's start, or else where the trace ends.",
    )
    holidays: Annotated[
        str | list[date] | None, expects("a code such as US or GB-WLS, or a list of dates")
    ] = Field(
        default=None, description="Public holidays: a country such as US, a region such as GB-WLS, or dates."
    )
    variation: Variation = Field(
        default=None, description="The model of what varies around the level. Unset: seasonal_bootstrap."
    )

    _history: History = PrivateAttr()
    _variation: InputModel = PrivateAttr()
    _steady: Floats = PrivateAttr()  # The average week of what `_variation` was fitted to, from `start` on.
    _scale: Floats = PrivateAttr()  # Turns a level into a multiple of that week.
    _unsupplied: Floats = PrivateAttr()  # The variance of a week's own chance that `_variation` lacks.
    _together: Floats = PrivateAttr()  # A square root of the correlation between the columns' levels.
    _outlooks: dict[int, _Outlook] = PrivateAttr()

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        observed = self.observed
        self._history, self._outlooks = History(observed, self.holidays), {}
        self._fit_variation()
        self._together = _root(_correlation(self._history))
        largest = int(observed.values.sum(axis=0).argmax())
        name = f"; the figures are those of {observed.columns[largest]}" * (len(observed.columns) > 1)
        self.warnings.extend(
            [account(self._history, largest, name, self.times(1)[0]), *self._variation.warnings]
        )
        return self

    def times(self, length: int) -> pd.DatetimeIndex:
        """The time of each row of a future, once fitted."""
        start = self._history.end if self.start is None else pd.Timestamp(self.start).tz_localize(None)
        return self._history.times_from(start, length)

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        if length not in self._outlooks:
            self._outlooks = {length: self._outlook(length)}
        log_level, week, holiday, roots = self._outlooks[length]
        futures = self._variation.sample(replicates, length, seed=rng)
        steady = self._steady[np.arange(length) % len(self._steady)]
        for future in futures:
            shocks = rng.standard_normal((roots.shape[1], len(roots))) @ self._together.T
            level = np.exp(log_level + np.einsum("cij,jc->ic", roots, shocks)[week])
            factor = level * self._history.holidays.on(holiday, rng) * self._scale
            future[:] = _rescaled(future, steady, steady * factor, self.observed.counts, rng)
        return futures

    def _outlook(self, length: int) -> _Outlook:
        history, times = self._history, self.times(length)
        week = np.asarray((times - times[0]) // WEEK)
        if week[-1] > 53 * _MOST_YEARS:
            raise ValueError(f"a forecast reaches {_MOST_YEARS} years at most; ask for a shorter time")
        middles = history.weeks_after(times[:1]) + np.arange(week[-1] + 1) + 0.5
        roots = [
            _root(level.covariance(middles) + unsupplied * np.eye(len(middles)))
            for level, unsupplied in zip(history.levels, self._unsupplied, strict=True)
        ]
        return _Outlook(history.log_level(times), week, history.holiday_rows(times), np.array(roots))

    def _fit_variation(self) -> None:
        """Fit it to the recent weeks, brought to one level, rid of holidays, and lined up with the start."""
        history, observed, rng = self._history, self.observed, np.random.default_rng(0x5BE)
        size = history.cycle.size
        rows = _recent_rows(history, self.times(size))
        level = np.exp(history.log_level(history.times[rows]))
        usual = history.usual[rows]
        before = usual * level * history.holiday_factors[rows]
        steady = _rescaled(history.values[rows], before, usual * level.mean(axis=0), observed.counts, rng)
        self._steady = steady.reshape(-1, size, steady.shape[1]).mean(axis=0)
        weekly = self._steady.sum(axis=0)
        self._scale = usual[:size].sum(axis=0) / np.where(weekly > 0, weekly, np.inf)
        frame = pd.DataFrame(steady, self.times(len(rows)), observed.columns)
        model = self.variation or from_spec(
            {"kind": "seasonal_bootstrap", "cycle": "week" if size > 1 else 1}
        )
        others = observed.names(~observed.counts)
        self._variation = model.fitted(frame, counts=observed.names(observed.counts), amounts=others)
        pilot = totals(self._variation.sample(-(-_PILOT_WEEKS * size // len(rows)), seed=rng), size)
        supplied = pilot.var(axis=(0, 1)) / np.where(weekly > 0, weekly, np.inf) ** 2
        self._unsupplied = (np.array([each.chance for each in history.levels]) - supplied).clip(min=0)


def forecast_in(model: InputModel) -> Forecast | None:
    """The forecast that a model is, or draws on."""
    return next((each for each in chain(model) if isinstance(each, Forecast)), None)


def starting_at(model: InputModel, start: datetime) -> InputModel:
    """A copy of a model, in which the forecast begins at `start`."""
    if isinstance(model, Forecast):
        return model.model_copy(update={"start": start})
    inner: dict[str, Any] = {
        name: starting_at(value, start)
        for name, value in vars(model).items()
        if isinstance(value, InputModel)
    }
    return model.model_copy(update=inner)


def _recent_rows(history: History, week: pd.DatetimeIndex) -> Ints:
    """Whole weeks of rows at these times of the week. With gaps, each time has its own latest rows."""
    slots = (history.times - week[0]) % WEEK // history.period
    at_time = [np.flatnonzero(slots == slot) for slot in (week - week[0]) // history.period]
    if not (slots[1:] == np.roll(slots, history.cycle.size)[1:])[history.cycle.size :].all():
        weeks = min(_RECENT_WEEKS, *map(len, at_time))
        return np.column_stack([rows[-weeks:] for rows in at_time]).ravel()
    # Without gaps they are the last rows, turned to begin at the first time, so that days stay in one piece.
    size, count = history.cycle.size, len(slots)
    rows = np.arange(count - min(_RECENT_WEEKS, count // size) * size, count)
    return np.roll(rows, -int((slots[rows] == 0).argmax()))


def _rescaled(
    values: Floats, mean: Floats, wanted: Floats, counts: Flags, rng: np.random.Generator
) -> Floats:
    """Values of one `mean`, brought to another.

    Counts are thinned, or joined by Poisson arrivals. Multiplying them would also multiply their chance.
    """
    ratio = np.divide(wanted, mean, out=np.zeros_like(wanted), where=mean > 0)
    result = np.where(mean > 0, values * ratio, wanted)
    kept = rng.binomial(values[:, counts].astype(np.int64), ratio[:, counts].clip(max=1))
    result[:, counts] = kept + rng.poisson((wanted - mean)[:, counts].clip(min=0))
    return result


def _correlation(history: History) -> Floats:
    """Between the columns' changes from week to week, drawn toward none where the weeks are few."""
    weeks = [history.weekly(column) for column in range(len(history.levels))]
    changes = np.diff([recorded / usual.clip(min=1e-12) for _, recorded, usual in weeks], axis=1)
    scores = changes / np.sqrt((changes**2).sum(axis=1, keepdims=True)).clip(min=1e-12)
    correlation = scores @ scores.T * changes.shape[1] / (changes.shape[1] + 2)
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)


def _root(covariance: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(covariance + 1e-10 * np.eye(len(covariance))))
