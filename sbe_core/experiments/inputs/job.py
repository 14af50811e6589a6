"""Input models on their own: sample one, compare several, or calibrate a flock."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from input_models import InputModel, best_block, calibrate, compare, kruskal_wallis
from input_models.crossings import SHORTEST_TRACE
from input_models.evaluation.comparison import MOST_ROWS, Comparison
from input_models.factory import from_spec
from input_models.models.bootstraps import Resampler
from input_models.observed import Floats
from input_models.parameters import CycleName, as_yaml
from input_models.patterns import Patterns
from input_models.registry import is_built_in
from sbe_core.errors import InputError
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.inputs.backtest import backtest
from sbe_core.experiments.inputs.findings import (
    backtest_findings,
    calibration_findings,
    distortions,
    overstated,
    seam,
)
from sbe_core.experiments.inputs.source import Source, blamed
from sbe_core.experiments.inputs.tables import continued_times, figure_tables, futures_table, means_table
from sbe_core.limits import Limits
from sbe_core.model.findings import NOTE, Finding, as_findings
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.source.yaml_text import read_value
from sbe_core.wording import counted

RECOMMENDED = "recommended_by_looks"
_DRAWN_MODELS = 5
_SHOWN_VALUES = 2_000_000


def sample_inputs(
    source: Source, model: InputModel | None, replications: int, length: int, seed: int, limits: Limits
) -> Results:
    """Futures of `length` rows from the model, or else from the one that a comparison recommends."""
    observed = source.observed
    size = 8e-6 * replications * length * (len(observed.columns) + 4)
    limits.check("file_mb", size, "megabytes of futures")
    with blamed(source.path):
        fitted = (model or compare(observed.frame, seed=seed).recommended).fitted(observed.frame)
        futures = fitted.sample(replications, length, seed=seed)
    drawn = None
    if isinstance(fitted, Resampler) and is_built_in(type(fitted)):
        drawn = fitted.sample_rows(replications, length, seed=seed)
    patterns = Patterns.of(observed)
    results = _results("sample", source, {fitted.kind: fitted}, {fitted.kind: futures}, patterns, seed)
    results.tables["futures"] = futures_table(fitted, futures, drawn)
    written = (
        f"{counted(replications, 'future')} of {length:,} rows from "
        f"{as_yaml(fitted.spec())} {'are' if replications > 1 else 'is'} in futures.csv."
    )
    results.findings.append(Finding("futures", written, of=fitted.kind, futures=replications, rows=length))
    if model is None:
        chosen = "That is the model that sbe inputs compare recommends; --model names another."
        results.findings.append(Finding("recommended_model", chosen, of=fitted.kind))
    results.findings += as_findings(patterns.sentences(), "pattern")
    results.warnings += as_findings([*fitted.warnings, *seam(fitted, patterns, length)])
    return results


def rows_within(source: Source, duration: int, limits: Limits) -> int:
    """The rows of a future that lasts so long."""
    if source.period is None:
        raise InputError(
            "the rows have no times", "give --length as a number of rows, or add --period.", source.path
        )
    most = -(-duration // source.period)
    limits.check("file_mb", 8e-6 * most, "megabytes of futures")
    times = continued_times(source.observed, most)
    return most if times is None else int((times < times[0] + pd.Timedelta(duration, "us")).sum())


def compare_inputs(
    source: Source,
    models: Sequence[InputModel],
    cycle: CycleName,
    replications: int,
    seed: int,
    limits: Limits,
) -> Results:
    """Rank these models, or else every kind."""
    limits.check(
        "file_mb", 8e-6 * replications * source.observed.values[-MOST_ROWS:].size, "megabytes of futures"
    )
    with blamed(source.path):
        found = compare(
            source.observed.frame, models or None, cycle=cycle, replicates=replications, seed=seed
        )
        futures = {name: model.sample(replications, seed=seed) for name, model in found.models.items()}
    results = _results(
        "compare", source, found.models, futures, Patterns.of(found.recommended.observed, cycle), seed
    )
    results.tables |= {"ranking": found.ranking, "patterns": found.patterns.table, **_rank_tables(found)}
    results.findings += [
        Finding(RECOMMENDED if each in found.recommendation else "comparison", each)
        for each in found.findings
    ]
    results.warnings += [
        Finding(RECOMMENDED if each in found.recommended.warnings else NOTE, each) for each in found.warnings
    ]
    if len(found.recommended.observed.values) >= SHORTEST_TRACE:
        _add_blocks(results, found.recommended)
    return results


def add_backtest(
    results: Results,
    scenario: Scenario,
    name: str,
    with_forecast: bool,
    replications: int,
    execution: Execution,
) -> None:
    """Try the models of a comparison on a scenario's input. This recommendation replaces that by looks."""
    ranking = results.tables["ranking"]
    specs = {
        label: read_value(spec, "--model", scenario.limits)
        for label, spec in ranking[["model", "spec"]].values
    }
    own = scenario.inputs.named[name].model
    if with_forecast:
        specs |= {"forecast": "forecast", "the scenario's own": own.spec()}
    models: dict[str, InputModel] = {}
    for label, model in zip(specs, map(from_spec, specs.values()), strict=True):
        if all(model.spec() != other.spec() for other in models.values()):
            models[label] = model
    found = backtest(scenario, name, models, replications, execution)
    monotonous = set(ranking.model[ranking.note.str.contains("no variety")])
    best = next((label for label in found.table.model if label not in monotonous), found.table.model[0])
    results.tables["backtest"] = found.table.assign(recommended=found.table.model == best)
    ranking["recommended"] = ranking.model == best
    rest = [each for each in results.findings if each.kind != RECOMMENDED]
    results.findings = [*backtest_findings(found, best, ranking.model[0], own.spec()), *rest]
    if best != ranking.model[0]:
        results.warnings = [each for each in results.warnings if each.kind != RECOMMENDED]
    results.warnings += as_findings(found.warnings)
    results.manifest |= {
        "model": best,
        "words": {"case": scenario.words.case, "cases": scenario.words.cases},
        "spec": as_yaml(models[best].spec()),
        "backtest": {"scenario": scenario.name, "input": name, "origins": list(map(str, found.origins))},
    }


def calibrate_inputs(
    source: Source, model: InputModel, cycle: CycleName, holdout: int, seed: int, stress_test: bool
) -> Results:
    """Choose a flock's affinity and noise, and check its bands on the last `holdout` cycles."""
    with blamed(source.path):
        found = calibrate(
            source.observed.frame, model, cycle=cycle, holdout=holdout, seed=seed, stress_test=stress_test
        )
    flock = found.model
    futures = flock.sample(int(np.clip(_SHOWN_VALUES // flock.observed.values.size, 20, 200)), seed=seed)
    patterns = Patterns.of(flock.observed, cycle)
    results = _results("calibrate", source, {flock.kind: flock}, {flock.kind: futures}, patterns, seed)
    results.tables["calibration"] = found.table
    results.findings += calibration_findings(found, holdout)
    results.warnings += as_findings([*found.warnings, *overstated(found, results.tables["means"])])
    results.manifest |= {"cycle": found.cycle, "total_rows": found.total_rows, "holdout": holdout}
    results.manifest["preserve_variance"] = flock.preserve_variance
    if found.coverage is not None:
        results.tables["coverage"] = found.coverage
    return results


def _results(
    job: str,
    source: Source,
    models: Mapping[str, InputModel],
    futures: Mapping[str, Floats],
    patterns: Patterns,
    seed: int,
) -> Results:
    """What every job gives. The first model is the chosen one."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for place, (name, model) in enumerate(models.items()):
        tables = {"means": means_table(model.observed, futures[name])}
        if place < _DRAWN_MODELS:
            tables |= figure_tables(model, futures[name], patterns.cycle)
        for key, table in tables.items():
            table.insert(0, "model", name)
            parts.setdefault(key, []).append(table)
    name, model = next(iter(models.items()))
    manifest: dict[str, Any] = {
        "job": job,
        **source.manifest(),
        "seed": seed,
        "replications": len(futures[name]),
        "model": name,
        "spec": as_yaml(model.spec()),
        "cycle": patterns.cycle.length if patterns.cycle else None,
    }
    tables = {key: pd.concat(each, ignore_index=True) for key, each in parts.items()}
    warnings = as_findings([*source.notes, *distortions(model, futures[name], parts["means"][0])])
    title = {"sample": "Futures of", "compare": "Input models for", "calibrate": "Calibration on"}[job]
    return Results(
        "inputs", f"{title} {source.path.name}", tables | {"patterns": patterns.table}, [], warnings, manifest
    )


def _rank_tables(found: Comparison) -> dict[str, pd.DataFrame]:
    if found.q.empty:
        return {}
    q = found.q.rename(index=str).rename_axis("column").reset_index().melt("column", None, "model", "q")
    tables = {"q": q[["model", "column", "q"]]}
    if found.quade:
        tests = {"quade": found.quade, "kruskal_wallis": kruskal_wallis(dict(found.q.items()))}
        rows = [(name, test.statistic, test.p_value) for name, test in tests.items()]
        tables["rank_tests"] = pd.DataFrame(rows, columns=["test", "statistic", "p_value"])
        pairs = pd.concat({name: test.pairs for name, test in tests.items()}, names=["test"])
        tables["rank_pairs"] = pairs.reset_index("test").reset_index(drop=True)
    return tables


def _add_blocks(results: Results, model: InputModel) -> None:
    """Q against the block length, on the rows that were compared."""
    choice = best_block(model.observed.values)
    varies = np.ptp(model.observed.values, axis=0) > 0
    curve = choice.curve.loc[:, varies].set_axis([str(name) for name in model.observed.names(varies)], axis=1)
    blocks = curve.melt(var_name="column", value_name="q", ignore_index=False).reset_index()
    results.tables["blocks"] = blocks.assign(best=blocks["block"] == choice.subseries_block)
    results.manifest["block"] = {
        "subseries_block": choice.subseries_block,
        "subseries_rows": choice.subseries_rows,
        "block": choice.block,
    }
    text = (
        f"The best block is {choice.subseries_block} of a subseries' {choice.subseries_rows} rows, "
        f"which scales to {choice.block} for {len(model.observed.values):,} rows."
    )
    results.findings.append(Finding("best_block", text, **results.manifest["block"]))
