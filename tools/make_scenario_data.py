"""Write the synthetic traces and examples of the shipped scenarios."""

from pathlib import Path

import numpy as np
import pandas as pd

from sbe_core.formats.files.output import write_csv

SCENARIOS = Path(__file__).parent.parent / "scenarios"


def hump(hours: np.ndarray, peak: float, width: float) -> np.ndarray:
    distance = (hours - peak + 12) % 24 - 12
    return np.exp(-((distance / width) ** 2) / 2)


def counts(times: pd.DatetimeIndex, rates: dict[str, np.ndarray], rng: np.random.Generator) -> pd.DataFrame:
    """Poisson counts around the rates. Mondays are busier, and all columns share each day's own level."""
    day = (times - times[0].normalize()).days
    level = rng.gamma(100, 0.01, day.max() + 1)[day] * np.where(times.day_of_week == 0, 1.12, 0.98)
    columns = {name: rng.poisson(rate * level) for name, rate in rates.items()}
    return pd.DataFrame({"time": times.strftime("%Y-%m-%d %H:%M"), **columns})


def emergency_arrivals(rng: np.random.Generator) -> pd.DataFrame:
    times = pd.date_range("2025-01-06", periods=4 * 168, freq="h")
    hours = times.hour.to_numpy()
    day = 0.3 + hump(hours, 11.5, 2.8) + 0.9 * hump(hours, 18, 3.5)
    return counts(times, {"critical": 0.3 + 0.25 * day, "urgent": 2.8 * day, "minor": 3.2 * day}, rng)


def calls(rng: np.random.Generator) -> pd.DataFrame:
    times = pd.date_range("2025-01-06", periods=4 * 336, freq="30min")
    times = times[(times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18)]
    hours = (times.hour + times.minute / 60).to_numpy()
    day = 0.45 + 0.75 * hump(hours, 10.5, 1.3) + 0.55 * hump(hours, 14.5, 1.5)
    return counts(times, {"sales": 17 * day, "support": 6 * day}, rng)


def support_calls(rng: np.random.Generator) -> pd.DataFrame:
    """A long first call is more often followed by a second."""
    rows = []
    for number in range(1, 121):
        first, patience = rng.gamma(3, 2), rng.exponential(6)
        rows.append((f"call-{number}", 0, "Support call", "Support", round(first, 1), round(patience, 1)))
        if rng.random() < first / 30:
            rows.append((f"call-{number}", 1, "Second line", "Support", round(rng.gamma(4, 2), 1), 15))
    return pd.DataFrame(rows, columns=["session", "step", "stepName", "roleName", "duration", "patience"])


def walk_ins(rng: np.random.Generator) -> pd.DataFrame:
    times = pd.date_range("2025-01-06", periods=2 * 168, freq="h")
    hours = times.hour.to_numpy()
    return counts(times, {"arrivals": 0.6 + 4.5 * hump(hours, 11, 2.5) + 4 * hump(hours, 18, 2.5)}, rng)


def minor_injuries(rng: np.random.Generator) -> pd.DataFrame:
    """Two years and two months of opening hours. January is a third busier than July, and demand grows."""
    times = pd.date_range("2024-04-01", "2026-05-31 23:00", freq="h")
    times = times[(times.hour >= 8) & (times.hour < 20)]
    hours, years = times.hour.to_numpy(), (times - times[0]).days.to_numpy() / 365
    season = 1 + 0.15 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 15) / 365)
    week = np.where(times.day_of_week < 5, 1, 0.8)
    day = 3 + 6 * hump(hours, 10, 1.8) + 4 * hump(hours, 17, 1.8)
    return counts(times, {"arrivals": day * week * season * 1.03**years}, rng)


if __name__ == "__main__":
    generator = np.random.default_rng(2025)
    write_csv(SCENARIOS / "emergency_department/arrivals.csv", emergency_arrivals(generator))
    write_csv(SCENARIOS / "call_center/calls.csv", calls(generator))
    write_csv(SCENARIOS / "call_center/support_calls.csv", support_calls(generator))
    write_csv(SCENARIOS / "custom_input_model/arrivals.csv", walk_ins(np.random.default_rng(7)))
    write_csv(SCENARIOS / "minor_injuries/arrivals.csv", minor_injuries(np.random.default_rng(11)))
