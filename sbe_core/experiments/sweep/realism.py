"""What a sweep of an input model's affinity, noise or variability means for the user's arrivals."""

import re
from dataclasses import dataclass

import numpy as np

from input_models.evaluation.swings import resemblance
from input_models.factory import shifts_level
from sbe_core.analysis.diagnostics.variability import CLEARLY
from sbe_core.experiments.sweep.points import SweepPoints
from sbe_core.model.findings import Finding, term
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import Axis, cell_text
from sbe_core.wording import listed
from sbe_core.workload.futures import FittedInput

REALISM = "realism"
_DIAL = re.compile(r"inputs\.(.+)\.model\.(?:\w+\.)*?(affinity|noise|variability)")
_TOTALS = 3_000
"""The days that are drawn for each value, which gives a bad day to about a percentage point."""
_MOST_LISTED = 6


@dataclass(frozen=True)
class _Futures:
    """Of one value of the dial."""

    bad: float
    """By what share a bad day exceeds a usual one."""
    bad_recorded: float
    unit: str
    spread: float
    """Over the trace's, by row or by day, whichever is further from 1."""
    preserves_variance: bool
    resemblance: float | None
    """Of the trace's cycles to each other, if it has any."""


def realism_findings(sweep: SweepPoints) -> list[Finding]:
    """One for each axis that is such a dial, with the other axes at their first values."""
    findings = []
    for number, axis in enumerate(sweep.axes):
        if not (dial := _DIAL.fullmatch(axis.path)) or not axis.places:
            continue
        points = [point for index, point in sweep.points.items() if sum(index) == index[number]]
        measured = [_measured(sweep.scenario.set(point.changes), dial[1]) for point in points]
        if all(measured):
            findings.append(_finding(axis, dial[2], [each for each in measured if each]))
    return findings


def _measured(scenario: Scenario, name: str) -> _Futures | None:
    source = scenario.inputs.named[name]
    columns = source.arrival_columns
    if not columns or shifts_level(source.model):
        return None
    fitted, rng = FittedInput(name, source, scenario), np.random.default_rng(scenario.spec.seed)
    swings = fitted.swings(columns)
    recorded = swings.variances(swings.trace)
    if not (recorded > 1e-12 * (swings.trace**2).mean()).all():
        return None
    futures = fitted.model.sample(-(-_TOTALS * swings.span // len(swings.trace)), seed=rng)
    rates = [fitted.columns.index(column) for column in fitted.counts_as_rates]
    futures[..., rates] = rng.poisson(futures[..., rates])
    arrivals = futures[..., [fitted.columns.index(column) for column in columns]].sum(axis=-1)
    ratios = np.sqrt(np.mean([swings.variances(each) for each in arrivals], axis=0) / recorded)
    return _Futures(
        bad=swings.bad_total(arrivals),
        bad_recorded=swings.bad_total(swings.trace),
        unit=swings.unit,
        spread=float(ratios[np.abs(ratios - 1).argmax()]),
        preserves_variance=getattr(source.model, "preserve_variance", False) and not rates,
        resemblance=resemblance(fitted.model.observed.values, swings.cycle)
        if swings.cycle.size > 1
        else None,
    )


def _finding(axis: Axis, dial: str, measured: list[_Futures]) -> Finding:
    first = measured[0]
    shown = np.unique(np.linspace(0, len(measured) - 1, _MOST_LISTED).round().astype(int))
    others = listed(f"{measured[k].bad:.0%} at {cell_text(axis.cells[k])}" for k in shown[1:])
    value, verdict = _realistic(axis, dial, measured)
    text = (
        f"At {term(axis.path)} = {cell_text(axis.cells[0])}, a bad {first.unit} (one in ten) has "
        f"{first.bad:.0%} more arrivals than usual; in your records it had {first.bad_recorded:.0%}. "
        f"The figure is {others}. {verdict}"
    )
    bad = [each.bad for each in measured]
    return Finding(REALISM, text, of=axis.path, realistic=value, bad=bad, recorded=first.bad_recorded)


def _realistic(axis: Axis, dial: str, measured: list[_Futures]) -> tuple[float | None, str]:
    assert axis.places
    preserves, likeness = measured[0].preserves_variance, measured[0].resemblance
    if preserves and dial == "variability":
        return 1.0, "The realistic value is 1, at which futures vary as much as the records."
    if preserves and dial == "noise":
        return None, "Noise has no effect with preserve_variance; sweep variability instead."
    if preserves:
        said = "Affinity changes how closely futures follow the records, and not how much they vary."
        if likeness is not None:
            said += f" The realistic value is {likeness:g}: that much does a cycle resemble the last."
        return likeness, said
    misses = [abs(np.log(max(each.spread, 1e-9))) for each in measured]
    nearest = int(np.argmin(misses))
    if misses[nearest] <= np.log(CLEARLY):
        return axis.places[
            nearest
        ], f"The most realistic of these values is {cell_text(axis.cells[nearest])}."
    return None, (
        f"None of these values is realistic: even at {cell_text(axis.cells[nearest])}, arrivals stray "
        f"{measured[nearest].spread:.2f} times as far as recorded. Use preserve_variance with counts."
    )
