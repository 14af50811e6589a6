"""Rank input models on one trace, and recommend one."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from input_models.base import InputModel
from input_models.calibration import calibrate
from input_models.crossings import SHORTEST_TRACE, Subseries
from input_models.cycles import STRONG
from input_models.fidelity import Fidelity
from input_models.observed import Floats, Names, Observed, TraceLike
from input_models.parameters import CycleName
from input_models.patterns import Patterns
from input_models.ranks import RankTest, quade
from input_models.registry import Spec, from_spec, kinds
from input_models.turing import score

MOST_ROWS = 5_040
_FEWEST_ROWS = 8
_LEAST_VARIETY = 0.05
_MOST_BIAS = 0.05


@dataclass(frozen=True, eq=False)
class Comparison:
    ranking: pd.DataFrame
    """A row for each model, best first."""
    models: dict[str, InputModel]
    """Fitted to the rows that were compared, by their names in `ranking`, best first."""
    q: pd.DataFrame
    """Columns of the trace x models. Empty if the trace is too short for the Turing test."""
    quade: RankTest | None
    """Whether Q differs between the models, where several columns vary."""
    patterns: Patterns
    findings: list[str]
    """What was noticed in the trace, and the recommendation with its reason."""
    warnings: list[str]

    @property
    def recommended(self) -> InputModel:
        return next(iter(self.models.values()))

    def __repr__(self) -> str:
        return "\n".join([self.ranking.round(3).to_string(index=False), *self.findings, *self.warnings])


def compare(
    trace: TraceLike,
    models: Iterable[Spec] | None = None,
    *,
    cycle: CycleName = "auto",
    replicates: int = 30,
    seed: int = 0,
    amounts: Names = None,
) -> Comparison:
    """Measure each model's futures against the trace; by default every kind, custom ones too.

    Models are ordered by `score`, the sum of their errors. One that has no variety, moves a mean, or loses a
    strong cycle or trend comes after all that do not. Of a long trace, the last 5,040 rows are used.
    """
    whole = Observed.of(trace, amounts=amounts)
    if len(whole.values) < _FEWEST_ROWS or not np.ptp(whole.values[-MOST_ROWS:], axis=0).any():
        raise ValueError(
            f"a comparison needs {_FEWEST_ROWS} rows or more and a column that varies; use replay"
        )
    if replicates < 2:
        raise ValueError("a comparison needs 2 replicates or more, to measure their variety")
    trial = _Trial(Observed.of(whole.frame.iloc[-MOST_ROWS:]), cycle, replicates, seed)
    for spec in trial.candidates() if models is None else [models] if isinstance(models, str) else models:
        trial.enter(from_spec(spec), may_skip=models is None)
    if not trial.rows:
        raise ValueError("there is no model to compare; name at least one")
    ranking = pd.DataFrame(trial.rows)
    ranking = ranking.iloc[np.lexsort([ranking["score"], ranking["note"] != ""])].reset_index(drop=True)
    ranking.insert(0, "rank", ranking.index + 1)
    ranking.insert(2, "recommended", ranking.index == 0)
    fitted = {name: trial.models[name] for name in ranking["model"]}
    q = pd.DataFrame(trial.q).dropna()
    patterns = Patterns.of(whole, cycle)
    findings = [_recommendation(ranking, trial.patterns), *patterns.sentences()]
    if len(whole.values) > MOST_ROWS:
        findings.append(f"The models were compared on the last {MOST_ROWS:,} of {len(whole.values):,} rows.")
    warnings = [*trial.warnings, *next(iter(fitted.values())).warnings]
    return Comparison(
        ranking, fitted, q, quade(q) if min(q.shape) > 1 else None, patterns, findings, warnings
    )


class _Trial:
    """The models measured so far. Each gets the same seed, so adding one moves no other."""

    def __init__(self, observed: Observed, cycle: CycleName, replicates: int, seed: int) -> None:
        self.observed, self.cycle, self.replicates, self.seed = observed, cycle, replicates, seed
        self.patterns = Patterns.of(observed, cycle)
        self.fidelity = Fidelity(self.patterns)
        self.rows: list[dict[str, Any]] = []
        self.models: dict[str, InputModel] = {}
        self.q: dict[str, pd.Series] = {}
        self.warnings: list[str] = []
        self.subseries = Subseries(observed.values) if len(observed.values) >= SHORTEST_TRACE else None
        if self.subseries is None:
            self.warnings.append(
                f"The trace is too short for the Turing test, so Q is left out: it has "
                f"{len(observed.values)} rows, and the test needs {SHORTEST_TRACE}."
            )

    def candidates(self) -> list[Spec]:
        """Every kind that suits the trace at its defaults, and the usual variants."""
        cycle, has_counts = self.patterns.cycle, self.observed.counts.any()
        unsuited = {"seasonal_bootstrap"} | (set() if has_counts else {"poisson"})
        specs: list[Spec] = [kind for kind in kinds() if kind not in unsuited]
        if has_counts:
            specs.append({"kind": "poisson", "rate": {"kind": "smoothed"}})
        if cycle is None:
            return specs
        named: CycleName = "week" if cycle.name == "week" else "day" if cycle.name == "day" else cycle.size
        specs.append({"kind": "seasonal_bootstrap", "cycle": named})
        if has_counts:
            specs.append({"kind": "poisson", "rate": "cycle", "cycle": named})
        with suppress(ValueError):  # Too few cycles, or all alike: there is nothing to calibrate on.
            flock = {"kind": "flock_momentum", "leader": "cycle", "cycle": named}
            specs.append(calibrate(self.observed.frame, flock, seed=self.seed).model)
        return specs

    def enter(self, spec: InputModel, may_skip: bool) -> None:
        rng, name = np.random.default_rng(self.seed), label(spec)
        if name in self.models:
            return
        try:
            model = spec.fitted(self.observed.frame)
            futures = model.sample(self.replicates, seed=rng)
            if self.subseries:
                self.q[name] = score(model, self.subseries, rng)
        except ValueError as error:
            if not may_skip:
                raise
            self.warnings.append(f"{name} was left out: {error}")
            return
        row = {"q": self.q[name].mean() if self.subseries else np.nan, **self.fidelity.measure(futures)}
        self.models[name] = model
        self.rows.append({"model": name, "score": _score(row), **row, "note": self._faults(row, futures)})

    def _faults(self, row: dict[str, float], futures: Floats) -> str:
        faults = [f"loses the {pattern}" for pattern in self.fidelity.losses(futures)]
        if row["variety"] < _LEAST_VARIETY:
            faults.append("has no variety")
        trace, means = self.observed.values, futures.mean(axis=1)
        chance = 4 * means.std(axis=0, ddof=1) / np.sqrt(len(means))
        allowed = _MOST_BIAS * np.maximum(np.abs(trace).mean(axis=0), 1e-12) + chance
        if (np.abs(means.mean(axis=0) - trace.mean(axis=0)) > allowed).any():
            faults.append("moves the mean")
        return " and ".join(faults)


def label(model: InputModel) -> str:
    """Its kind or, if it has parameters, its spec as a scenario would write it."""
    spec = model.spec()
    return model.kind if len(spec) == 1 else _inline(spec)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(key)}: {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    is_word = (
        isinstance(value, str) and value.isidentifier() and value.lower() not in ("true", "false", "null")
    )
    return value if is_word else json.dumps(value, ensure_ascii=False)


def _score(row: dict[str, float]) -> float:
    """Each error runs from 0 to about 1. Q counts as the distance that it was made from."""
    errors = [row[name] for name in ("marginal", "autocorrelation", "cross_correlation", "seasonal", "trend")]
    ratios = [min(abs(row[name] - 1), 1) for name in ("spread", "variety")]
    return float(np.nansum([1 / (1 + np.exp(row["q"])), *errors, *ratios]))


def _recommendation(ranking: pd.DataFrame, patterns: Patterns) -> str:
    best = ranking.iloc[0]
    if best["note"]:
        return f"No model suits this trace well. The nearest is {best['model']}, but it {best['note']}."
    reasons = [f"has the least error of the sound models (score {best['score']:.2f}"]
    reasons[0] += ")" if np.isnan(best["q"]) else f", Q {best['q']:.2f})"
    strong = {"cycle": patterns.seasonal_share, "trend": patterns.trend_share}
    reasons += [f"keeps the {name}" for name, share in strong.items() if share.max() >= STRONG]
    reasons.append(f"gives {best['spread']:.0%} of the trace's spread")
    text = f"Use {best['model']}. It {', '.join(reasons[:-1])} and {reasons[-1]}."
    if not np.isnan(best["variety"]):
        text += (
            f" Its futures differ from each other {best['variety']:.0%} as much as the trace's own parts do."
        )
    return text
