"""Whether a run's futures vary as much as the traces that they were made from."""

from collections.abc import Iterator, Sequence

import numpy as np

from input_models.factory import shifts_level
from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.model.arrays import Floats
from sbe_core.model.findings import Finding
from sbe_core.model.session import Series
from sbe_core.scenario import Scenario
from sbe_core.workload.futures import Futures, follows_trace

CLEARLY = 1.1
"""A ratio of standard deviations. A busy service's long waits change by several times as much."""


def _compared(scenario: Scenario) -> list[tuple[str, tuple[str, ...]]]:
    """Each input with the columns that are measured together: its arrivals, and any other by itself."""
    compared = []
    for name, source in scenario.inputs.named.items():
        if not shifts_level(source.model):
            arrivals = source.arrival_columns
            others = [(column,) for column in source.uses if column not in arrivals]
            compared += [(name, columns) for columns in (arrivals, *others) if columns]
    return compared


def read_variances(futures: Futures, scenario: Scenario) -> Floats:
    """For each group of columns: the variances of rows and of totals, in the future, in the rows that it
    follows, and in the whole trace."""
    return np.array([_variances(futures, *each) for each in _compared(scenario)]).reshape(-1, 3, 2)


def _variances(futures: Futures, name: str, columns: tuple[str, ...]) -> Floats:
    fitted = futures.inputs[name]
    rows = min(futures.used.get(Series(name, column), 0) for column in columns)
    if not rows:
        return np.full((3, 2), np.nan)
    swings = fitted.swings(columns)
    values = {column: futures.rows(Series(name, column), rows) for column in columns}
    rates = sum((values[column] for column in fitted.counts_as_rates if column in values), np.zeros(rows))
    generated = swings.variances(np.sum(list(values.values()), axis=0), rates)
    followed = np.resize(swings.trace, rows) if follows_trace(fitted.model) else swings.trace
    recorded = [swings.variances(each) for each in (followed, swings.trace)]
    # A trace whose cycles are all alike is a plan, and says nothing of how much real ones vary.
    varies = recorded[1] > 1e-12 * (swings.trace**2).mean()
    return np.where(varies, [generated, *recorded], np.nan)


def variability_warnings(scenario: Scenario, variances: Sequence[Floats]) -> Iterator[Finding]:
    """A short run may rightly vary like its own part of the trace, or like the whole."""
    for place, (name, columns) in enumerate(_compared(scenario)):
        generated, same_rows, whole = (
            Estimate.of(np.array([each[place, part] for each in variances])) for part in range(3)
        )
        low, high = generated.mean - generated.margin(), generated.mean + generated.margin()
        most, least = np.maximum(same_rows.mean, whole.mean), np.minimum(same_rows.mean, whole.mean)
        is_more, is_less = low > most * CLEARLY**2, high < least / CLEARLY**2
        if is_more.any() or is_less.any():
            ratios = np.sqrt(generated.mean / whole.mean)
            scale = int(np.nanargmax(np.where(is_more | is_less, np.abs(ratios - 1), np.nan)))
            yield _warning(scenario, name, columns, float(ratios[scale]), by_day=scale == 1)


def _warning(scenario: Scenario, name: str, columns: tuple[str, ...], ratio: float, by_day: bool) -> Finding:
    source, is_more = scenario.inputs.named[name], ratio > 1
    subject = "arrivals" if columns == source.arrival_columns else f"values of '{columns[0]}'"
    if getattr(source.model, "variability", 1) != 1:
        advice = "That is what variability asks for; 1 is as recorded."
    elif is_more and any("rate" in source.uses[column] for column in columns):
        advice = "A rate adds chance to that in the recorded counts; read them with counts instead."
    else:
        advice = "A flock with preserve_variance: true varies as the trace does."
    text = (
        f"The futures of input '{name}' are {'more' if is_more else 'less'} variable than its trace: "
        f"{'from day to day' if by_day else 'from row to row'}, the {subject} stray {ratio:.2f} times as far "
        f"from what is usual. The waits are likely to come out too {'long' if is_more else 'short'}. {advice}"
    )
    kind = "more_variable" if is_more else "less_variable"
    return Finding(kind, text, of=f"{name}: {', '.join(columns)}", ratio=ratio)
