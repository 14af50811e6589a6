"""Where sessions spend their time: step by step, and the spread of their waits."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import MINUTE
from sbe_core.model.metrics import ALL

MOST_TYPES = 20
BINS = 12
_ROUND_WIDTHS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720)
"""Minutes."""
_DAY = 1440


def step_times(runs: Sequence[Measurement]) -> pd.DataFrame:
    """For each step name that starts: visits a session, and the mean minutes of work and delay a visit."""
    visits, work, delay = sum((_step_totals(run) for run in runs), start=np.zeros(1))
    sessions, seen = sum(run.last - run.first for run in runs), visits > 0
    return pd.DataFrame(
        {
            "step": np.array(list(runs[0].load.catalog.names), dtype=object)[seen],
            "visits": visits[seen] / max(sessions, 1),
            "work": work[seen] / visits[seen] / MINUTE,
            "delay": delay[seen] / visits[seen] / MINUTE,
        }
    )


def _step_totals(run: Measurement) -> Floats:
    """A step's work is the longest of the needs that the session waits for."""
    line = run.timeline
    visits, segments = line.visits, line.segments
    # The segments of one need in one visit lie together.
    is_first = (np.diff(segments.visit, prepend=-1) != 0) | (np.diff(segments.need, prepend=-1) != 0)
    firsts = np.flatnonzero(is_first)
    worked = np.add.reduceat(segments.end - segments.begin, firsts)
    work = np.zeros(len(visits), dtype=np.int64)
    np.maximum.at(work, segments.visit[firsts], worked * line.is_awaited(firsts))
    counted = np.flatnonzero(visits.started[run.counted_visits]) + run.counted_visits.start
    names, count = line.names_of(counted), len(run.load.catalog.names)
    amounts = (None, work[counted], visits.enabled[counted] - visits.reached[counted])
    return np.array([np.bincount(names, amount, count) for amount in amounts], dtype=float)


def wait_shares(runs: Sequence[Measurement]) -> pd.DataFrame:
    """The share of sessions that wait more than `low` and at most `high` minutes, of all and of each type.

    The first bin of each holds those that do not wait, and the last may have no upper end.
    """
    waits = np.concatenate([run.stays.wait[run.counted] for run in runs]) / MINUTE
    types = np.concatenate([run.load.columns.type[run.load.example[run.counted]] for run in runs])
    names, counts = list(runs[0].load.catalog.types), np.bincount(types)
    parts = {ALL: waits} if len(waits) else {}
    if np.count_nonzero(counts) > 1:
        common = np.argsort(-counts, kind="stable")[:MOST_TYPES]
        parts |= {names[code]: waits[types == code] for code in common if counts[code]}
    rows = [(of, *row) for of, part in parts.items() for row in _bins(part)]
    return pd.DataFrame(rows, columns=["of", "low", "high", "share"])


def _bins(waits: Floats) -> list[tuple[float, float, float]]:
    top = float(np.quantile(waits, 0.99) or waits.max())
    width = next((w for w in _ROUND_WIDTHS if w * BINS >= top), math.ceil(top / BINS / _DAY) * _DAY)
    highs = np.round(np.arange(math.ceil(top / width) + 1) * float(width), 6).tolist()
    highs += [math.inf] * bool(waits.max() > highs[-1])
    shares = np.bincount(np.searchsorted(highs, waits), minlength=len(highs)) / len(waits)
    return list(zip([0.0, *highs[:-1]], highs, shares.tolist(), strict=True))
