"""What the jobs on input models say about their futures."""

from typing import Any

import numpy as np
import pandas as pd

from input_models import InputModel
from input_models.cycles import broken_cycle
from input_models.evaluation.calibration import Calibration
from input_models.factory import chain, shifts_level
from input_models.models.forecast import forecast_in
from input_models.observed import Floats
from input_models.parameters import as_yaml
from input_models.patterns import Patterns
from input_models.registry import is_built_in
from sbe_core.experiments.inputs.backtest import Backtest
from sbe_core.model.findings import Finding
from sbe_core.scenario.targets import measure_name
from sbe_core.wording import amounts, counted

_FEW_RUNS = 6
_MOST_BIAS = 0.02
_LEVEL_CHANGE = 0.05
_MATCHED = 0.15
"""Generated differences within this share of the observed ones are called as large."""


def distortions(model: InputModel, futures: Floats, means: pd.DataFrame) -> list[Finding]:
    """Means that moved by more than chance, and signs that the trace never has."""
    generated, said = means["generated"].to_numpy(), []
    # A short future may rightly be like any stretch of the trace that is as long.
    stretches = model.observed.frame.rolling(futures.shape[1]).mean().dropna().to_numpy()
    usual = np.vstack([means[["observed", "observed_same_rows"]].to_numpy().T, stretches])
    gaps = np.abs(np.clip(generated, usual.min(axis=0), usual.max(axis=0)) - generated)
    chance = 4 * futures.mean(axis=1).std(axis=0) / np.sqrt(len(futures) - 1) if len(futures) >= 5 else np.inf
    is_moved = means["ratio"].notna() & (gaps > _MOST_BIAS * means["observed"] + chance)
    for row in means[is_moved & (not shifts_level(model))].itertuples():
        text = f"{model.kind} moves the mean of {row.column}: {row.generated:.4g} against {row.observed:.4g}."
        said.append(
            Finding("mean_moved", text, of=row.column, generated=row.generated, observed=row.observed)
        )
    observed = model.observed
    for name in observed.names((observed.values.min(axis=0) >= 0) & (futures.min(axis=(0, 1)) < 0)):
        text = f"{name} goes below zero, as it never does in the trace. If it cannot, add --amounts {name}."
        said.append(Finding("below_zero", text, of=str(name)))
    return said


def seam(model: InputModel, patterns: Patterns, length: int) -> list[Finding]:
    """A model that follows the trace row by row must begin it again, which may be within a cycle."""
    cycle, rows = patterns.cycle, len(model.observed.values)
    keeps_cycle = (
        model.kind == "seasonal_bootstrap" or forecast_in(model) or ": cycle" in as_yaml(model.spec())
    )
    if not cycle or length <= rows or not rows % cycle.size or not model.keeps_time or keeps_cycle:
        return []
    if broken_cycle(model.observed) and all(is_built_in(type(each)) for each in chain(model)):
        text = (
            f"The trace ends {rows % cycle.size} rows into a cycle of {cycle.length}, so after row {rows:,} "
            "futures resume it at the matching time, and not at its first row."
        )
        return [Finding("resumed_cycle", text, rows=rows)]
    text = (
        f"The trace ends {rows % cycle.size} rows into a cycle of {cycle.length}, so after row {rows:,} the "
        "peaks fall at the wrong times. Cut it to whole cycles with --to, or use seasonal_bootstrap."
    )
    return [Finding("broken_cycle", text, rows=rows)]


def calibration_findings(found: Calibration, holdout: int) -> list[Finding]:
    table, observed = found.table, found.model.observed
    turns = {"a week": "weeks", "a day": "days"}.get(found.cycle, f"cycles of {found.cycle}")
    chosen = f"affinity {table['affinity'][0]:g} and noise {table['noise'][0]:g}"
    wanted, reached = (table[[f"row_{k}", f"total_{k}"]].to_numpy() for k in ("observed", "generated"))
    is_matched = bool((np.abs(reached - wanted) <= _MATCHED * wanted)[wanted[:, 0] > 0].all())
    how = "differ from the trace as" if is_matched else "come nearest to, but do not match, how much"
    text = (
        f"With {chosen if len(table) == 1 else 'the affinity and noise found for each column'}, futures of "
        f"{found.model.kind} {how} {'its' if is_matched else 'the observed'} {turns} differ from each other."
    )
    if found.model.preserve_variance:
        text = (
            f"Futures of {found.model.kind} vary {'as much as' if is_matched else 'somewhat unlike'} the "
            f"trace{' does' * is_matched}. At affinity {table['affinity'][0]:g} they resemble it as much as "
            f"each of its {turns} resembles the one before. For harsher futures, add --stress-test."
        )
    spec = as_yaml(found.model.spec())
    said = [
        Finding("calibration", text, of=found.model.kind, matched=is_matched),
        Finding("model_spec", f"In a scenario, write model: {spec}", spec=spec),
    ]
    if found.coverage is not None:
        rows, totals = found.coverage[["rows", "totals"]].mean()
        text = (
            f"In the {holdout} {turns} held out, the 90% bands cover {rows:.1%} of the rows, "
            f"and {totals:.1%} of the totals of {found.total_rows} rows"
            f"{', on average over the columns' * (len(table) > 1)}."
        )
        said += [Finding("coverage", text, rows=rows, totals=totals), *_level_changes(found.coverage)]
    if found.model.mapping != "none" and not found.model.preserve_variance:
        times = observed.times
        window = f"the first {len(observed.values):,} rows" if times is None else f"{times[0]} to {times[-1]}"
        text = (
            f"The noise is relative to the spread of the rows that chose it ({window}). For one in the "
            "trace's units, which holds for any stretch, add --set mapping=none."
        )
        said.append(Finding("relative_noise", text))
    return said


def backtest_findings(found: Backtest, best: str, by_looks: str, own: dict[str, Any]) -> list[Finding]:
    table, count = found.table, len(found.origins)
    rows = table[table.model == best]
    text = (
        f"Use {best}: of the models whose futures vary, it came closest to the results under the real "
        f"arrivals, in {counted(count, 'held-out run')} from {found.origins[0]:%Y-%m-%d} on. {_missed(rows)}"
    )
    spec = rows.spec.iloc[0]
    said = [
        Finding("backtest", text, of=best, error=float(rows.error.iloc[0])),
        Finding("model_spec", f"In a scenario, write model: {spec}", spec=spec),
    ]
    if by_looks != best:
        text = f"By looks alone, {by_looks} would come first. The backtest counts for more."
        said.append(Finding("overruled_model", text, of=by_looks))
    if len(mine := table[(table.spec == as_yaml(own)) & (table.model != best)]):
        said.append(Finding("own_model", f"The scenario now uses {as_yaml(own)}. {_missed(mine)}"))
    is_off = ((table.bias_low > 0) | (table.bias_high < 0)).groupby(table.model, sort=False).any()
    if count < _FEW_RUNS:
        text = (
            f"With only {counted(count, 'held-out run')}, the order may be chance. A longer trace would tell."
        )
    elif is_off[best]:
        text = f"Even {best} is off by more than chance, so allow for that in your plan."
    else:
        text = (
            f"Of the {counted(len(is_off), 'model')}, {(~is_off).sum()} cannot be told from the real results."
        )
    return [*said, Finding("backtest_doubt", text)]


def _missed(rows: pd.DataFrame) -> str:
    """For the measure that a model missed by most."""
    row = rows.iloc[int(rows.bias.abs().fillna(0).argmax())]
    predicted, real = amounts(row.metric, row.predicted, row.real)
    return f"It gave {predicted} for {measure_name(row.metric, row.of)}, where the real arrivals gave {real}."


def overstated(found: Calibration, means: pd.DataFrame) -> list[Finding]:
    """A future that follows the trace has the trace's own chance variation, and the flock's on top."""
    spread = (means["generated_sd"] / means["observed_sd"]).mean()
    if found.model.leader == "cycle" or found.model.preserve_variance or not spread > 1.1:
        return []
    text = (
        f"These futures have {spread:.0%} of the trace's spread, since their noise adds to the trace's own: "
        "they are a stress test. Without --stress-test and --set, futures are as variable as the trace."
    )
    return [Finding("spread_overstated", text, spread=spread)]


def _level_changes(coverage: pd.DataFrame) -> list[Finding]:
    changes = coverage["mean_held_out"] / coverage["mean_before"].where(coverage["mean_before"] > 0) - 1
    return [
        Finding(
            "level_changed",
            f"The mean of {name} changed by {change:+.1%} in the holdout. A flock cannot foresee that.",
            of=name,
            change=change,
        )
        for name, change in zip(coverage["column"], changes, strict=True)
        if abs(change) > _LEVEL_CHANGE
    ]
