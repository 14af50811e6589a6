"""Signs that a run's numbers should not be taken at face value."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from input_models.factory import shifts_level
from sbe_core.analysis.diagnostics.doubts import SOME_LEAVE, Means, leaving_share
from sbe_core.analysis.diagnostics.variability import read_variances, variability_warnings
from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.model.findings import SESSION, SESSIONS, Finding
from sbe_core.model.metrics import ALL
from sbe_core.model.session import Series
from sbe_core.model.timeline import ON, OVERTIME, UNIT_BITS, Timeline
from sbe_core.scenario import Scenario
from sbe_core.workload.futures import Futures

LONG_QUEUE = 5
"""A queue that ends shorter than this is not called overloaded, however steadily it grew."""
QUARTERS = 4
FEW_REPLICATIONS = 10
BIAS = 0.05
"""Generated means that are surely further than this from the trace's are called biased."""
SHORT_BREAK, LONG_DAY = 2 * HOUR, 16 * HOUR
"""Working through a short break is not staying the night, unless the day is long."""


@dataclass
class RunDiagnostics:
    """What one replication shows."""

    queues: Floats
    """The `_queue_history` of the time in which sessions arrive."""
    inputs: Floats
    """For each column in use: the mean generated, and that of the trace's rows in the same places."""
    variances: Floats
    """How much the futures and the traces vary: see `read_variances`."""
    starved: frozenset[str]
    never_home: frozenset[str]
    cut_short: bool
    """Whether `max_sessions` stopped the arrivals well before the horizon."""
    last_arrival: int


def used_series(scenario: Scenario) -> list[Series]:
    return [Series(name, column) for name, each in scenario.inputs.named.items() for column in each.uses]


def read_signs(measurement: Measurement, futures: Futures, scenario: Scenario) -> RunDiagnostics:
    timeline, spec = measurement.timeline, scenario.spec
    last = int(timeline.workload.arrival[: measurement.last].max(initial=0))
    # Excluded sessions count toward max_sessions, and are not in the workload.
    full = spec.max_sessions and (spec.exclude.sessions or len(timeline.workload) == spec.max_sessions)
    cut_short = bool(full) and last < 0.95 * (spec.horizon or 0)
    # A queue that grows through one booked day is that day's answer, and not an effect of where it was cut.
    is_one_day = not (spec.horizon or spec.max_sessions) and last < DAY
    span = last if cut_short else spec.horizon or last
    return RunDiagnostics(
        queues=_queue_history(measurement, 0 if is_one_day else span),
        inputs=np.array([_means(series, futures) for series in used_series(scenario)]).reshape(-1, 2),
        variances=read_variances(futures, scenario),
        starved=timeline.starved,
        never_home=_never_home(timeline),
        cut_short=cut_short,
        last_arrival=last,
    )


def _queue_history(measurement: Measurement, span: int) -> Floats:
    """The queue at each step name in each quarter of `span`, and then at like times of the week or day.

    The swing between nights and days, or weekends and weeks, can hide a trend from the quarters.
    """
    windows = [(span * k // QUARTERS, span * (k + 1) // QUARTERS) for k in range(QUARTERS)]
    cycle = WEEK if span >= 2 * WEEK else DAY
    count = min(span // cycle, QUARTERS)
    ends = [span - k * (span // cycle // count) * cycle for k in reversed(range(count))]
    windows += [(end - cycle // 2, end) for end in ends]
    history = np.full((2 * QUARTERS, len(measurement.load.catalog.names)), np.nan)
    for row, (low, high) in enumerate(windows):
        if high > low:
            history[row] = measurement.queue_lengths(low, high)
    return history


def _means(series: Series, futures: Futures) -> tuple[float, float]:
    if not (rows := futures.used.get(series, 0)):
        return np.nan, np.nan
    observed = np.resize(futures.inputs[series.input].frame[series.column].to_numpy(), rows)
    return float(futures.rows(series, rows).mean()), float(observed.mean())


def _never_home(timeline: Timeline) -> frozenset[str]:
    """Groups with `extend` in which overtime ran into the next shift."""
    spells = timeline.duty
    (_, came, _, _), (unit, begin, end, duty), later = spells[:-2].T, spells[1:-1].T, spells[2:].T
    joined = (duty == OVERTIME) & (later[3] == ON) & (unit == later[0]) & (end == later[1])
    joined &= (end - begin >= SHORT_BREAK) | (end - came >= LONG_DAY)
    groups = (timeline.groups[place] for place in set((unit[joined] >> UNIT_BITS).tolist()))
    return frozenset(group.name for group in groups if group.at_shift_end == "extend")


def inputs_table(scenario: Scenario, signs: Sequence[RunDiagnostics]) -> pd.DataFrame:
    """Generated against observed means: of the whole trace, and of its rows for the periods that were run."""
    used = used_series(scenario)
    generated, same_rows = (Estimate.of(np.array([each.inputs[:, k] for each in signs])) for k in (0, 1))
    sources = [scenario.inputs.named[series.input] for series in used]
    return pd.DataFrame(
        {
            "input": [series.input for series in used],
            "column": [series.column for series in used],
            "model": [source.model.kind for source in sources],
            "observed": [
                source.trace.frame[s.column].mean() for source, s in zip(sources, used, strict=True)
            ],
            "observed_same_rows": same_rows.mean,
            "generated": generated.mean,
            "ci_low": generated.mean - generated.margin(),
            "ci_high": generated.mean + generated.margin(),
        }
    )


def warnings_of(scenario: Scenario, signs: Sequence[RunDiagnostics], means: Means) -> list[Finding]:
    """`means` has each measure's mean over the replications."""
    # A wrong level also shows as straying from what is usual, and is said once.
    of_inputs = _biased(scenario, signs) or variability_warnings(scenario, [each.variances for each in signs])
    warnings = [*queue_warnings(scenario, signs), *of_inputs, *_uncounted(scenario, means)]
    if any(each.cut_short for each in signs):
        text = (
            "max_sessions stops the arrivals well before the horizon, while utilization, queue lengths and "
            "cost run on to it. Leave out one of the two."
        )
        warnings.append(Finding("arrivals_cut_short", text))
    for name, count in sorted(Counter(name for each in signs for name in each.starved).items()):
        text = (
            f"Step '{name}' was starved in {count} of {len(signs)} replications: it needs several units at "
            "once, and steps behind it kept taking them. Compare with overtaking: false."
        )
        warnings.append(Finding("starved", text, of=name, replications=count))
    for name in sorted({name for each in signs for name in each.never_home}):
        text = (
            f"On some days a unit of {name} never gets home: with at_shift_end: extend, it works on until "
            "its next shift. Use finish or pause where arrivals do not stop."
        )
        warnings.append(Finding("never_home", text, of=name))
    return warnings + _few_replications(len(signs))


def _few_replications(count: int) -> list[Finding]:
    if count >= FEW_REPLICATIONS:
        return []
    rough = f"With only {count} replications the intervals are rough; use {FEW_REPLICATIONS} or more."
    text = "One replication gives no intervals." if count == 1 else rough
    return [Finding("few_replications", text, replications=count)]


def queue_warnings(scenario: Scenario, signs: Sequence[RunDiagnostics]) -> list[Finding]:
    """One for each queue that grows throughout."""
    histories = np.array([each.queues for each in signs])
    quarters, alike = histories[:, :QUARTERS], histories[:, QUARTERS:]
    alike = alike[:, ~np.isnan(alike).any(axis=(0, 2))]
    warnings = []
    for k, name in enumerate(scenario.steps):
        for history, surely in ((quarters[..., k], False), (alike[..., k], True)):
            if _grows(history, surely):
                first, *_, last = history.mean(axis=0)
                text = (
                    f"The queue at '{name}' grows through the whole horizon, from {first:,.0f} early on to "
                    f"{last:,.0f} at the end. If arrivals went on like this, the waits would be longer than "
                    "those shown."
                )
                warnings.append(Finding("growing_queue", text, of=name, first=first, last=last))
                break
    return warnings


def _grows(history: Floats, surely: bool) -> bool:
    """Whether each window adds about a third of what steady growth from empty would."""
    windows = history.shape[1]
    if windows < 2 or not (last := history[:, -1].mean()) >= LONG_QUEUE:
        return False
    growth = Estimate.of(np.diff(history))
    doubt = np.nan_to_num(growth.margin(0.95)) if surely else 0
    return bool((growth.mean - doubt > last / (3 * windows - 2)).all())


def _biased(scenario: Scenario, signs: Sequence[RunDiagnostics]) -> list[Finding]:
    if not used_series(scenario):
        return []
    table = inputs_table(scenario, signs)
    observed = table[["observed", "observed_same_rows"]]
    off = (table.ci_low > observed.max(axis=1) * (1 + BIAS)) | (
        table.ci_high < observed.min(axis=1) * (1 - BIAS)
    )
    return [
        Finding(
            "biased_input",
            f"Input '{row.input}' is biased: {row.model} generates a mean of {row.generated:.4g} for "
            f"'{row.column}', where the trace has {row.observed_same_rows:.4g}.",
            of=f"{row.input}.{row.column}: {row.model}",
            generated=row.generated,
            observed=row.observed_same_rows,
        )
        for row in table[off].itertuples()
        if not shifts_level(scenario.inputs.named[str(row.input)].model)
    ]


def _uncounted(scenario: Scenario, means: Means) -> list[Finding]:
    if not means["sessions", ALL]:
        text = f"No {SESSION} arrives between the warm-up and the horizon, so there is nothing to measure."
        return [Finding("no_sessions", text)]
    shares = {name: leaving_share([name], means) for name in (ALL, *scenario.types)}
    worst = max(shares, key=shares.__getitem__)
    if shares[worst] <= SOME_LEAVE:
        return []
    text = f"{shares[ALL]:.0%} of {SESSIONS} leave unserved"
    if shares[ALL] <= SOME_LEAVE or shares[worst] > shares[ALL] + SOME_LEAVE:
        text += f", and {shares[worst]:.0%} of those of type '{worst}'"
    text += ". Their waits count only until they leave, and the time in the system omits them."
    return [Finding("many_leave", text, of=worst, share=shares[worst])]
