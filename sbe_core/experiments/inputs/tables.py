"""Tables that set an input model's futures beside its trace."""

import numpy as np
import pandas as pd

from input_models import InputModel
from input_models.cycles import Cycle, autocorrelation
from input_models.models.forecast import forecast_in
from input_models.observed import Floats, Observed

MOST_COLUMNS = 8
"""In the tables that are drawn."""
_FAN_ROWS = 336
_MOST_PHASES = 336
_LAGS = 48
_FAN = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def means_table(observed: Observed, futures: Floats) -> pd.DataFrame:
    """`observed_same_rows` is the mean of a replay as long as the futures."""
    trace, generated = observed.values, futures.mean(axis=(0, 1))
    mean = trace.mean(axis=0)
    return pd.DataFrame(
        {
            "column": [str(name) for name in observed.columns],
            "observed": mean,
            "observed_same_rows": trace[np.arange(futures.shape[1]) % len(trace)].mean(axis=0),
            "generated": generated,
            "ratio": generated / np.where((trace >= 0).all(axis=0) & (mean > 0), mean, np.nan),
            "observed_sd": trace.std(axis=0),
            "generated_sd": futures.std(axis=(0, 1)),
        }
    )


def figure_tables(model: InputModel, futures: Floats, cycle: Cycle | None) -> dict[str, pd.DataFrame]:
    """`fan`, `autocorrelation` and `profile`, as far as they apply."""
    observed, futures = model.observed, futures[..., :MOST_COLUMNS]
    tables = {"fan": _fan(model, futures)}
    if forecast_in(model):  # It is of other dates, and is not meant to look like the whole trace.
        return tables
    if lags := min(_LAGS, min(len(observed.values), futures.shape[1]) // 4):
        real = autocorrelation(observed.values[:, :MOST_COLUMNS], lags)
        values = _banded(real, autocorrelation(futures, lags))
        tables["autocorrelation"] = _long(observed, {"lag": np.arange(1, lags + 1)}, values)
    if cycle:
        tables["profile"] = _profile(observed, futures, cycle)
    return tables


def future_times(model: InputModel, length: int) -> pd.DatetimeIndex | None:
    """The time of each row of a fitted model's futures."""
    forecast = forecast_in(model)
    if forecast is None:
        return continued_times(model.observed, length)
    # A model that draws on a forecast fits a copy of it.
    return (forecast if forecast is model else forecast.fitted(model.observed.frame)).times(length)


def continued_times(observed: Observed, length: int) -> pd.DatetimeIndex | None:
    """The trace's own times, and past its end the same opening hours week after week."""
    times, period = observed.times, observed.period
    if times is None or length <= len(times):
        return None if times is None else times[:length]
    if period is None:
        return None
    steps = times[1:] - times[:-1]
    if (steps == period).all():
        return pd.date_range(times[0], periods=length, freq=period)
    has_weekend = steps.max() > pd.Timedelta(days=1) or times[-1] - times[0] > pd.Timedelta(days=4)
    span = pd.Timedelta(days=7 if has_weekend else 1)
    last = times[times > times[-1] - span]
    turns, places = np.divmod(np.arange(length - len(times)), len(last))
    return pd.DatetimeIndex(times.append(last[places] + pd.TimedeltaIndex((turns + 1) * span)))


def futures_table(model: InputModel, futures: Floats, drawn: np.ndarray | None) -> pd.DataFrame:
    """Every future, row by row. `drawn` has the rows of the trace, from 0, that a bootstrap took."""
    observed, (count, length, _) = model.observed, futures.shape
    numbers = np.arange(count * length)
    table: dict[str, object] = {"replication": numbers // length + 1, "row": numbers % length + 1}
    if (times := future_times(model, length)) is not None:
        table["time"] = times[numbers % length]
    if drawn is not None:
        table["source_row"] = drawn.ravel() + 1
    for place, column in enumerate(observed.columns):
        name, values = str(column), futures[..., place].ravel()
        while name in table:
            name += "_"
        is_whole = observed.whole[place] and np.abs(values).max() < 2**53
        table[name] = values.astype(np.int64) if is_whole else values
    return pd.DataFrame(table)


def _fan(model: InputModel, futures: Floats) -> pd.DataFrame:
    observed, shown = model.observed, futures[:, :_FAN_ROWS]
    rows = shown.shape[1]
    real = np.full(shown.shape[1:], np.nan)
    if not forecast_in(model):
        real[: len(observed.values)] = observed.values[:rows, :MOST_COLUMNS]
    keys = {"row": np.arange(1, rows + 1)}
    if (times := future_times(model, rows)) is not None:
        keys["time"] = times.to_numpy()
    quantiles = dict(zip(_FAN, np.quantile(shown, list(_FAN.values()), axis=0), strict=True))
    return _long(observed, keys, {"observed": real, **quantiles, "example": shown[0]})


def _profile(observed: Observed, futures: Floats, cycle: Cycle) -> pd.DataFrame:
    """Of a long cycle, only every so many phases."""
    ahead = Cycle(cycle.name, cycle.size, cycle.ahead(futures.shape[1]))
    phases = np.unique(ahead.phases)
    phases = phases[:: -(-len(phases) // _MOST_PHASES)]
    generated = np.array([ahead.profile(future)[phases] for future in futures])
    values = _banded(cycle.profile(observed.values[:, :MOST_COLUMNS])[phases], generated)
    return _long(observed, {"phase": phases, "label": _labels(observed, cycle)[phases]}, values)


def _labels(observed: Observed, cycle: Cycle) -> np.ndarray:
    if observed.times is None or cycle.name not in ("day", "week"):
        return np.arange(1, cycle.size + 1).astype(str)
    times = observed.times[np.unique(cycle.phases, return_index=True)[1]]
    form = "%H:%M" if cycle.name == "day" else "%a" if len(set(times.time)) == 1 else "%a %H:%M"
    return np.array(times.strftime(form))


def _banded(real: Floats, generated: Floats) -> dict[str, Floats]:
    low, high = np.quantile(generated, [0.05, 0.95], axis=0)
    return {"observed": real, "generated": generated.mean(axis=0), "low": low, "high": high}


def _long(observed: Observed, keys: dict[str, np.ndarray], values: dict[str, Floats]) -> pd.DataFrame:
    """Values given as keys x columns, with a row for each column and key."""
    names = [str(name) for name in observed.columns[:MOST_COLUMNS]]
    return pd.DataFrame(
        {
            "column": np.repeat(names, len(values["observed"])),
            **{name: np.tile(each, len(names)) for name, each in keys.items()},
            **{name: each.T.ravel() for name, each in values.items()},
        }
    )
