"""`forecast` on public series, from rolling starting points, beside a flat level and statsmodels.

python -m benchmarks.forecasts DATA/series
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import input_models

QUARTER, FUTURES = 13, 200
CASES = [
    # The file, its holidays, rows in a week, the first starting week, the step, and the weeks that are known.
    ("ed_iowa_hourly", "US", 168, 104, 6, None),
    ("ed_iowa_hourly", "US", 168, 143, 13, None),
    ("ambulance_daily_by_priority", "GB-WLS", 7, 104, 4, None),
    ("ed_iowa_hourly", "US", 168, 26, 10, 26),
    ("ambulance_daily_by_priority", "GB-WLS", 7, 26, 8, 26),
    ("calls_technion_hourly_by_type", None, 168, 2, 1, None),
]


def weekly(values: np.ndarray, week: int) -> np.ndarray:
    """The totals over all columns of (..., rows, columns)."""
    return values.reshape(*values.shape[:-2], -1, week * values.shape[-1]).sum(axis=-1)


def off_the_shelf(past: pd.DataFrame, week: int, ahead: int) -> float:
    """STL with exponential smoothing on two years of weeks; with less, Holt-Winters on the days."""
    from statsmodels.tsa.api import ExponentialSmoothing, STLForecast
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(past) >= 104 * week:
            weeks = pd.Series(weekly(past.to_numpy(float), week))
            damped = {"trend": "add", "damped_trend": True}
            model = STLForecast(weeks, ETSModel, model_kwargs=damped, period=52)
            return float(model.fit(fit_kwargs={"disp": False}).forecast(ahead).sum())
        days = weekly(past.to_numpy(float), week // 7)
        return float(
            ExponentialSmoothing(days, seasonal="add", seasonal_periods=7).fit().forecast(7 * ahead).sum()
        )


def trial(past: pd.DataFrame, later: pd.DataFrame, week: int, holidays: str | None) -> dict[str, float]:
    real = weekly(later.to_numpy(), week)
    model = input_models.create("forecast", holidays=holidays).fit(past)
    futures = weekly(model.sample(FUTURES, len(later), seed=1), week)
    low, high = np.quantile(futures, [0.05, 0.95], axis=0)
    totals = {
        "forecast": futures.sum(axis=1).mean(),
        "flat": weekly(past.to_numpy(), week)[-26:].mean() * len(real),
        "statsmodels": off_the_shelf(past, week, len(real)),
    }
    errors = {name: abs(total / real.sum() - 1) for name, total in totals.items()}
    return errors | {"covered": ((low <= real) & (real <= high)).mean()}


def main(folder: Path) -> None:
    print("The mean error of the next quarter's total, and the weekly totals inside the 90% bands")
    for name, holidays, week, first, step, known in CASES:
        trace = pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True)
        weeks = len(trace) // week
        ahead = QUARTER if weeks > 52 else 1
        trials = pd.DataFrame(
            trial(
                trace[(start - (known or start)) * week : start * week],
                trace[start * week : (start + ahead) * week],
                week,
                holidays,
            )
            for start in range(first, weeks - ahead + 1, step)
        )
        figures = ", ".join(f"{key} {value:.1%}" for key, value in trials.mean().items())
        print(f"{name}, {known or 'all'} weeks known, {len(trials)} starts: {figures}", flush=True)
    trace = pd.read_csv(folder / "ed_iowa_hourly.csv", index_col=0, parse_dates=True)
    began = time.process_time()
    input_models.create("forecast", holidays="US").fit(trace)
    print(f"Fitting {len(trace):,} hours takes {time.process_time() - began:.1f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
