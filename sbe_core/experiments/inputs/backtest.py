"""Rank input models by whether they would have predicted a scenario's results under the real arrivals."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from input_models import InputModel
from input_models.models.forecast import forecast_in, starting_at
from input_models.parameters import as_yaml
from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.errors import InputError
from sbe_core.experiments.execution.fingerprint import plugins_of
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.inputs.source import Source
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import WEEK
from sbe_core.model.metrics import ALL
from sbe_core.scenario import Scenario

_MOST_WEEKS = 26
"""Held out in all, unless that is fewer than `_FEWEST_WANTED` runs."""
_FEWEST_WANTED = 4
_WEEK = pd.Timedelta(days=7)


@dataclass(frozen=True)
class Backtest:
    table: pd.DataFrame
    """A row for each model and measure, the best model first."""
    origins: list[pd.Timestamp]
    warnings: list[str]


def tested_input(scenario: Scenario, trace: Path | None) -> tuple[str, Source]:
    """The input whose trace this is or, with no trace named, the only one that brings arrivals."""
    named, folder = scenario.inputs.named, Path(scenario.document.file).parent
    paths = {name: folder / scenario.spec.inputs[name].trace for name, each in named.items() if each.uses}
    if not paths:
        fix = "add a trace under inputs, and let a stream read its counts."
        raise InputError("the scenario uses no input", fix, scenario.document.file)
    if trace is None:
        names = [name for name in paths if named[name].arrival_columns] or list(paths)
    else:
        names = [name for name, path in paths.items() if path.resolve() == trace.resolve()]
    if len(names) != 1:
        fix = f"name the trace of exactly one of its inputs: {', '.join(map(str, paths.values()))}."
        raise InputError("it is not clear which input to test", fix, scenario.document.file)
    source = named[names[0]]
    amounts = [column for column, uses in source.uses.items() if not uses & {"counts", "rate"}]
    return names[0], Source.of(paths[names[0]], source.trace, amounts, {})


def origins_of(scenario: Scenario, name: str) -> tuple[list[pd.Timestamp], pd.Timedelta]:
    """Where the held-out stretches begin, on the start's weekday and time, and how long each is."""
    trace, horizon = scenario.inputs.named[name].trace, scenario.spec.arrivals_end
    times = trace.frame.index
    if not isinstance(times, pd.DatetimeIndex) or not horizon:
        fix = "give the input a time column, and the scenario a horizon."
        raise InputError("a backtest needs dated rows and a horizon", fix, scenario.document.file)
    weeks = -(-horizon // WEEK)
    window, end = weeks * _WEEK, times[-1] + pd.Timedelta(trace.period or 0, "us")
    end -= (end - scenario.rules.start) % _WEEK
    # The models learn from two weeks, and from half of the trace, at the least.
    earliest = times[0] + max(2 * _WEEK, (end - times[0]) // 2 // _WEEK * _WEEK)
    count = min((end - earliest) // window, max(_MOST_WEEKS // weeks, _FEWEST_WANTED))
    if count < 1:
        problem = f"the trace of input '{name}' is too short for a backtest"
        fix = (
            f"it needs {weeks + max(2, weeks)} whole weeks from the start's weekday; or shorten the horizon."
        )
        raise InputError(problem, fix, scenario.document.file)
    return [end - back * window for back in range(count, 0, -1)], window


def backtest(
    scenario: Scenario, name: str, models: Mapping[str, InputModel], replications: int, execution: Execution
) -> Backtest:
    """Each model learns from the rows before a stretch, which is then replayed on the same service times."""
    origins, window = origins_of(scenario, name)
    measures = list(dict.fromkeys((t.metric, t.of) for t in scenario.targets)) or [("wait", ALL)]
    key, each = f"inputs.{name}", -(-replications // len(origins))
    plugins = [*plugins_of(scenario)]
    for model in models.values():
        plugins += [p for p in plugins_of(scenario.set({f"{key}.model": model.spec()})) if p not in plugins]
    parts, warnings = [], []
    with closing(Replicator(scenario, plugins, execution, None, False)) as replicator:
        replays = [{"model": "replay", "from": str(at), "to": str(at + window)} for at in origins]
        real = _results(replicator, key, replays, each, measures)
        for label, model in models.items():
            inputs = [{"model": _dated(model, at).spec(), "to": str(at)} for at in origins]
            try:
                predicted = _results(replicator, key, inputs, each, measures)
            except InputError as error:
                warnings.append(f"{label} was left out of the backtest: {error.problem}.")
                continue
            parts.append(_rows(measures, real, predicted).assign(model=label, spec=as_yaml(model.spec())))
    if not parts:
        raise InputError("no model can be backtested", " ".join(warnings), scenario.document.file)
    table = pd.concat(parts, ignore_index=True).sort_values("error", kind="stable", ignore_index=True)
    return Backtest(table[["model", *table.columns.drop("model")]], origins, warnings)


def _dated(model: InputModel, origin: pd.Timestamp) -> InputModel:
    return starting_at(model, origin.to_pydatetime()) if forecast_in(model) else model


def _results(
    replicator: Replicator, key: str, inputs: list[dict[str, Any]], each: int, measures: list[tuple[str, str]]
) -> Floats:
    """Stretches x measures. Each stretch has replications of its own."""
    rows = []
    for place, settings in enumerate(inputs):
        changes = {f"{key}.{name}": value for name, value in settings.items()}
        point, numbers = Point(repr(changes), changes), range(1 + place * each, 1 + (place + 1) * each)
        replicator.ensure([point], numbers)
        if failure := replicator.failure(point):
            raise InputError(
                f"the scenario cannot finish: {failure}", None, replicator.scenario.document.file
            )
        pooled = replicator.pooled(point, numbers, replicator.scenario)
        rows.append([pooled.mean(*measure) for measure in measures])
    return np.array(rows)


def _rows(measures: list[tuple[str, str]], real: Floats, predicted: Floats) -> pd.DataFrame:
    """The bias is relative to the real value or, for a share within a time, to the share that is late."""
    truth, gap = Estimate.of(real).mean, Estimate.of(predicted - real)
    is_on_time = np.array(["_within_" in metric for metric, _ in measures])
    size = np.where(is_on_time, 1 - truth, np.abs(truth))
    # Where the real value is 0, any other prediction is wholly wrong.
    size = np.where(size > 0, size, np.abs(gap.mean).clip(min=1e-12))
    bias, margin = np.where(is_on_time, -gap.mean, gap.mean) / size, gap.margin() / size
    table = pd.DataFrame(measures, columns=["metric", "of"])
    table = table.assign(real=truth, predicted=truth + gap.mean, bias=bias)
    return table.assign(bias_low=bias - margin, bias_high=bias + margin, error=table.bias.abs().mean())
