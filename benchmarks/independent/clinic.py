"""The shipped ambulatory care day, worked out with no simulator and no code of sbe.

    python -m benchmarks.independent.clinic

Only the oncologists are scarce, and they serve in order of readiness. So each patient in turn takes the
first free oncologist that they may see, and the whole day follows from one pass over the patients.
"""

import numpy as np

ONCOLOGISTS, SLOTS, SLOT_MINUTES = 10, 21, 24


def simulate(spread: float, affinity: float, days: int) -> dict[str, np.ndarray]:
    """Each day's makespan and mean wait, in minutes. Every affinity sees the same patients."""
    rng, shape = np.random.default_rng(1), (days, ONCOLOGISTS * SLOTS)

    def minutes(mean: float | np.ndarray) -> np.ndarray:
        return np.maximum(0, mean * rng.normal(1, spread, shape))

    slot, own = np.divmod(np.arange(shape[1]), ONCOLOGISTS)
    arrival = np.maximum(0, slot * SLOT_MINUTES + rng.normal(-13, 15, shape))
    ready = arrival + minutes(5) + minutes(6)  # Check-in and preparation.
    work = minutes(rng.choice([8, 24], shape)) + minutes(8)  # Examination and report.
    discharge = minutes(8) + minutes(5)
    is_bound = rng.random(shape) < affinity

    day, free_at, start = np.arange(days), np.zeros((days, ONCOLOGISTS)), np.empty(shape)
    for patient in ready.argsort(axis=1).T:
        oncologist = np.where(is_bound[day, patient], own[patient], free_at.argmin(axis=1))
        start[day, patient] = np.maximum(ready[day, patient], free_at[day, oncologist])
        free_at[day, oncologist] = start[day, patient] + work[day, patient]
    return {"makespan": (start + work + discharge).max(axis=1), "wait": (start - ready).mean(axis=1)}


def extra_minutes(spread: float, affinity: float, days: int) -> dict[str, tuple[float, float]]:
    """What affinity 1 costs against this one: the mean and its standard error, for each metric."""
    own, other = simulate(spread, 1, days), simulate(spread, affinity, days)
    extra = {metric: own[metric] - other[metric] for metric in own}
    return {metric: (each.mean(), each.std(ddof=1) / days**0.5) for metric, each in extra.items()}


if __name__ == "__main__":
    for spread in (0.333, 1):
        for affinity in (0, 0.5):
            for metric, (mean, error) in extra_minutes(spread, affinity, 20_000).items():
                print(f"spread {spread}, against {affinity}: {metric} {mean:.1f} ± {1.96 * error:.2f} (95%)")
