"""Rank input models on one trace, and recommend one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from input_models.base import InputModel
from input_models.crossings import SHORTEST_TRACE, Subseries
from input_models.cycles import STRONG
from input_models.evaluation.calibration import calibrate
from input_models.evaluation.fidelity import Fidelity
from input_models.evaluation.ranks import RankTest, quade
from input_models.evaluation.turing import score
from input_models.factory import Spec, from_spec, kinds
from input_models.observed import Floats, Names, Observed, TraceLike
from input_models.parameters import CycleName, as_yaml
from input_models.patterns import Patterns

MOST_ROWS = 5_040
_USAGE = "In a scenario, write model: "
_FEWEST_ROWS = 8
_LEAST_VARIETY = 0.05
_MOST_BIAS = 0.05
_TOO_CALM = 0.8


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

    @property
    def recommendation(self) -> list[str]:
        """Those of the findings that recommend a model."""
        return self.findings[: next(k for k, each in enumerate(self.findings) if each.startswith(_USAGE)) + 1]

    def __repr__(self) -> str:
        table = self.ranking.drop(columns=["recommended", "spec"]).round(2).to_string(index=False)
        return "\n".join([table, *self.findings, *self.warnings])


def compare(
    trace: TraceLike,
    models: Iterable[Spec] | None = None,
    *,
    cycle: CycleName = "auto",
    replicates: int = 50,
    seed: int = 0,
    amounts: Names = None,
) -> Comparison:
    """Rank input models by how like the trace their futures are, and recommend one.

    Models are ordered by `score`, the sum of their errors. One that has no variety, moves a mean, or loses a
    strong cycle or trend comes after all that do not.

    Parameters
    ----------
    trace : DataFrame, Series or array
        The observed rows, in order of time, with a column for each quantity. The last 5,040 are used.
    models : list of InputModel, str or dict, optional
        Models, kinds, or kinds with parameters. By default every kind that suits the trace, custom ones too.
    cycle : {"auto", "day", "week"} or int
        The cycle of the trace, by name or in rows. "auto" takes the week if the trace has two, else the
        day, else a cycle found in the values.
    replicates : int
        How many futures of each model are measured; 2 or more.
    seed : int
        The same seed gives the same result.
    amounts : list of str, optional
        The columns that stay non-negative without being whole, such as durations and rates.

    Returns
    -------
    Comparison
        `ranking` is a table with a row for each model, best first. `recommended` is the best model, and
        `models` has all by name, fitted to the rows that were used. `q` has the Turing test's score for each
        column and model. `findings` and `warnings` are sentences.

    Examples
    --------
    >>> import pandas as pd
    >>> from input_models import compare
    >>> trace = pd.read_csv("emergency_department/arrivals.csv", index_col="time", parse_dates=True)
    >>> compare(trace, ["replay", "seasonal_bootstrap"], replicates=10).recommended.kind
    'seasonal_bootstrap'
    """
    whole = Observed.of(trace, amounts=amounts)
    if len(whole.values) < _FEWEST_ROWS or not np.ptp(whole.values[-MOST_ROWS:], axis=0).any():
        raise ValueError(
            f"a comparison needs {_FEWEST_ROWS} rows or more and a column that varies; use replay"
        )
    if replicates < 2:
        raise ValueError("a comparison needs 2 replicates or more, to measure their variety")
    trial = _Trial(Observed.of(whole.frame.iloc[-MOST_ROWS:]), cycle, replicates, seed)
    given = [models] if isinstance(models, str | Mapping | InputModel) else models
    for name, spec in (trial.candidates() if given is None else _named(given)).items():
        trial.enter(name, spec, may_skip=given is None)
    if not trial.rows:
        raise ValueError("there is no model to compare; name at least one")
    ranking = pd.DataFrame(trial.rows)
    ranking = ranking.iloc[np.lexsort([ranking["score"], ranking["note"] != ""])].reset_index(drop=True)
    ranking.insert(0, "rank", ranking.index + 1)
    ranking.insert(2, "recommended", ranking.index == 0)
    fitted = {name: trial.models[name] for name in ranking["model"]}
    q = pd.DataFrame(trial.q).dropna()
    patterns = Patterns.of(whole, cycle)
    findings = [*_recommendation(ranking.iloc[0], trial.patterns), *patterns.sentences()]
    if len(whole.values) > MOST_ROWS:
        findings.append(f"The models were compared on the last {MOST_ROWS:,} of {len(whole.values):,} rows.")
    warnings = [*trial.warnings, *_doubts(ranking.iloc[0]), *next(iter(fitted.values())).warnings]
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

    def candidates(self) -> dict[str, Spec]:
        """Every kind that suits the trace at its defaults, and the usual variants."""
        cycle, has_counts = self.patterns.cycle, self.observed.counts.any()
        # A forecast is of later dates, so it is not meant to look like the trace.
        unsuited = {"seasonal_bootstrap", "forecast"} | (set() if has_counts else {"poisson"})
        specs: dict[str, Spec] = {kind: kind for kind in kinds() if kind not in unsuited}
        if has_counts:
            specs["poisson (smoothed)"] = {"kind": "poisson", "rate": {"kind": "smoothed"}}
        if cycle is None:
            return specs
        named = cycle.parameter
        specs["seasonal_bootstrap"] = {"kind": "seasonal_bootstrap", "cycle": named}
        if has_counts:
            specs["poisson (cycle)"] = {"kind": "poisson", "rate": "cycle", "cycle": named}
        flock = {"kind": "flock_momentum", "cycle": named}
        with suppress(ValueError):  # Too few cycles, or all alike: there is nothing to calibrate on.
            specs["flock_momentum (calibrated)"] = calibrate(self.observed.frame, flock, seed=self.seed).model
        return specs

    def enter(self, name: str, spec: Spec, may_skip: bool) -> None:
        rng = np.random.default_rng(self.seed)
        try:
            model = from_spec(spec).fitted(self.observed.frame)
            futures = model.sample(self.replicates, seed=rng)
            if self.subseries:
                self.q[name] = score(model, self.subseries, rng)
        except ValueError as error:
            if not may_skip:
                raise
            self.warnings.append(f"{name} was left out: {' '.join(str(error).split())}")
            return
        row = {"q": self.q[name].mean() if self.subseries else np.nan, **self.fidelity.measure(futures)}
        words = {"note": self._faults(row, futures), "spec": as_yaml(model.spec())}
        self.models[name] = model
        self.rows.append({"model": name, "score": _score(row), **row, **words})

    def _faults(self, row: dict[str, float], futures: Floats) -> str:
        lost = self.fidelity.losses(futures)
        faults = [f"loses the {' and '.join(lost)}"] if lost else []
        if row["variety"] < _LEAST_VARIETY or (futures == futures[0]).all():
            faults.append("has no variety")
        trace, means = self.observed.values, futures.mean(axis=1)
        chance = 4 * means.std(axis=0, ddof=1) / np.sqrt(len(means))
        allowed = _MOST_BIAS * np.maximum(np.abs(trace).mean(axis=0), 1e-12) + chance
        if (np.abs(means.mean(axis=0) - trace.mean(axis=0)) > allowed).any():
            faults.append("moves the mean")
        return " and ".join(faults)


def _named(specs: Iterable[Spec]) -> dict[str, Spec]:
    """Each model by its kind or, where several are of one kind, by its spec."""
    models = [from_spec(spec) for spec in specs]
    often = Counter(model.kind for model in models)
    return {model.kind if often[model.kind] == 1 else as_yaml(model.spec()): model for model in models}


def _score(row: dict[str, float]) -> float:
    """Each error runs from 0 to about 1. Q counts as the distance that it was made from."""
    errors = [row[name] for name in ("marginal", "autocorrelation", "cross_correlation", "seasonal", "trend")]
    ratios = [min(abs(row[name] - 1), 1) for name in ("spread", "total_spread", "variety")]
    return float(np.nansum([1 / (1 + np.exp(row["q"])), *errors, *ratios]))


def _recommendation(best: pd.Series, patterns: Patterns) -> list[str]:
    usage = f"{_USAGE}{best['spec']}"
    if best["note"]:
        return [
            f"No model suits this trace well. The nearest is {best['model']}, but it {best['note']}.",
            usage,
        ]
    strong = {"cycle": patterns.seasonal_share, "trend": patterns.trend_share}
    kept = " and ".join(name for name, share in strong.items() if share.max() >= STRONG)
    reasons = [
        f"Use {best['model']}: of the models that keep the trace's {kept or 'mean'} and vary from it, "
        "it comes closest.",
        f"Its futures have {best['spread']:.0%} of the trace's spread",
    ]
    if not np.isnan(best["variety"]):
        reasons[1] += f", and differ from each other {best['variety']:.0%} as much as the trace's parts do"
    reasons[1] += (
        "." if np.isnan(best["q"]) else f". Q is {best['q']:.2f} (the true process scores about 2.8)."
    )
    return [*reasons, usage]


def _doubts(best: pd.Series) -> list[str]:
    """Where even the best model would make a system look calmer than it is."""
    effects = {
        "variety": "differ only {:.0%} as much as the trace's parts do, so intervals will be too narrow",
        "total_spread": "have only {:.0%} of the trace's spread in totals, so busy spells will be too rare",
    }
    return [
        f"The futures of {best['model']} {effect.format(best[name])}. A flock with preserve_variance "
        "varies more, if its variability is above 1."
        for name, effect in effects.items()
        if best[name] < _TOO_CALM
    ]
