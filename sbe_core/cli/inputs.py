"""`sbe inputs`: input models on their own."""

from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import App, Parameter, validators

from sbe_core.cli.options import Loading, Output, Plugins, Reading, Workers, pairs
from sbe_core.cli.tracing import Tracing
from sbe_core.errors import InputError
from sbe_core.limits import Limits

if TYPE_CHECKING:
    import pandas as pd

    from input_models import InputModel
    from input_models.parameters import CycleName
    from sbe_core.experiments.inputs.source import Source
    from sbe_core.model.results import Results

inputs = App("inputs", help="List, sample, compare and calibrate the models that make futures of a trace.")

TraceFile = Annotated[Path, Parameter(help="A table of counts, measurements or event times.")]
Seed = Annotated[int, Parameter(help="All chance derives from it.", validator=validators.Number(gte=0))]
Replications = Annotated[
    int, Parameter(help="How many futures a model makes.", validator=validators.Number(gte=1))
]
Changes = Annotated[
    tuple[str, ...],
    Parameter(show_default=False, help="Change a parameter of the model, as NAME=VALUE in YAML."),
]
Cycle = Annotated[str, Parameter(help="What the trace repeats: auto, day, week or a number of rows.")]


@inputs.command(name="list", sort_key=0)
def list_models(kind: str | None = None, /, *, json: bool = False, plugins: Plugins = Plugins()) -> None:
    """Show the input models, or the parameters of one.

    Parameters
    ----------
    kind
        The model whose parameters to show.
    json
        Print the models and their parameters as JSON.
    """
    from sbe_core.experiments.inputs.catalog import catalog

    plugins.load_plugins()
    tables = catalog(kind)
    if json:
        print(dumps({name: table.to_dict("records") for name, table in tables.items()}, indent=2))
    elif kind is None:
        _print_listing(tables["models"], "For the parameters of one: sbe inputs list KIND")
    else:
        _print_listing(
            tables["parameters"].drop(columns="kind"), f"{kind}: {tables['models'].description[0]}"
        )


def _print_listing(frame: "pd.DataFrame", remark: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, emoji=False, highlight=False)
    table = Table(*frame.columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for row in frame.itertuples(index=False):
        table.add_row(*row)
    console.print(table if len(frame) else "It has no parameters.")
    console.print(f"\n{remark}", soft_wrap=True)


@inputs.command(sort_key=1)
def sample(
    trace: TraceFile,
    /,
    *,
    model: str | None = None,
    set: Changes = (),
    replications: Replications = 30,
    length: str | None = None,
    seed: Seed = 1,
    tracing: Tracing = Tracing(),
    reading: Reading = Reading(),
    plugins: Plugins = Plugins(),
    output: Output = Output(),
) -> None:
    """Write futures of a trace to futures.csv.

    Parameters
    ----------
    model
        A kind, or a model as a scenario writes it. By default the one that a comparison recommends.
    length
        The rows of a future, or a duration such as 14d. By default as long as the trace.
    """
    from sbe_core.experiments.inputs.job import sample_inputs

    plugins.load_plugins()
    if set and model is None:
        raise InputError("--set changes a model, and none is named", "add --model KIND.")
    limits = plugins.limits()
    chosen = None if model is None else _model(model, set, limits)
    source = tracing.source(trace, reading, limits)
    results = sample_inputs(source, chosen, replications, _rows(length, source, limits), seed, limits)
    _deliver(results, trace, output, {})


@inputs.command(sort_key=2)
def compare(
    trace: Annotated[Path | None, Parameter(help="A table of counts, measurements or event times.")] = None,
    /,
    *,
    scenario: Path | None = None,
    model: Annotated[tuple[str, ...], Parameter(show_default=False)] = (),
    cycle: Cycle = "auto",
    replications: Replications = 50,
    seed: Seed = 1,
    tracing: Tracing = Tracing(),
    reading: Reading = Reading(),
    plugins: Plugins = Plugins(),
    workers: Workers = Workers(),
    output: Output = Output(),
) -> None:
    """Rank the input models on a trace, and recommend one.

    Parameters
    ----------
    scenario
        Rank them by how well they would have predicted this scenario's results, on its own trace.
    model
        A kind, or a model as a scenario writes it; give it once for each. By default every kind.
    """
    from sbe_core.cli.show import progress_bar
    from sbe_core.experiments.inputs.backtest import origins_of, tested_input
    from sbe_core.experiments.inputs.job import add_backtest, compare_inputs

    plugins.load_plugins()
    limits = plugins.limits()
    models = [_model(text, (), limits) for text in model]
    if scenario is None:
        if trace is None:
            raise InputError("no trace is named", "name its file, or a scenario with --scenario.")
        source = tracing.source(trace, reading, limits)
        results = compare_inputs(source, models, _cycle(cycle), replications, seed, limits)
        return _deliver(results, trace, output, _ranking_view(results))
    if tracing != Tracing() or reading != Reading():
        raise InputError("with --scenario, its input says how the trace is read", "put those options there.")
    loaded = Loading(limit=plugins.limit, seed=seed).scenario(scenario)
    name, source = tested_input(loaded, trace)
    origins_of(loaded, name)  # A trace that is too short is refused before any work is done.
    results = compare_inputs(source, models, _cycle(cycle), replications, seed, limits)
    with progress_bar("Replications", output) as progress:
        add_backtest(results, loaded, name, not models, replications, workers.execution(progress, output))
    return _deliver(results, source.path, output, _backtest_view(results))


def _backtest_view(results: "Results") -> "dict[str, pd.DataFrame]":
    table = results.tables["backtest"]
    table = table.loc[table.bias.abs().fillna(0).groupby(table.model, sort=False).idxmax()]
    has_range = len(results.manifest["backtest"]["origins"]) > 1
    view = table[["model", "metric", "of", "real", "predicted"]].assign(
        bias=[
            f"{row.bias:+.0%}" + f" ({row.bias_low:+.0%} to {row.bias_high:+.0%})" * has_range
            for row in table.itertuples()
        ]
    )
    return {"The backtest, best first, with the measure that each missed most. Times are in minutes": view}


def _ranking_view(results: "Results") -> "dict[str, pd.DataFrame]":
    ranking = results.tables["ranking"].drop(columns=["rank", "recommended", "mean_ratio", "spec"])
    short = {"total_spread": "totals", "autocorrelation": "auto", "cross_correlation": "cross", "q": "Q"}
    view = ranking.dropna(axis=1, how="all").rename(columns=short)
    view = view.map(lambda cell: f"{cell:.2f}" if isinstance(cell, float) else cell)
    title = "Best first. Q is better high; spread, totals and variety near 1; the rest near 0"
    return {title: view}


@inputs.command(sort_key=3)
def calibrate(
    trace: TraceFile,
    /,
    *,
    model: str = "flock_momentum",
    set: Changes = (),
    cycle: Cycle = "auto",
    holdout: int = 0,
    stress_test: bool = False,
    seed: Seed = 1,
    tracing: Tracing = Tracing(),
    reading: Reading = Reading(),
    plugins: Plugins = Plugins(),
    output: Output = Output(),
) -> None:
    """Choose a flock whose futures vary as much as the trace's own weeks do.

    Parameters
    ----------
    model
        A kind of flock, or a flock as a scenario writes it.
    holdout
        Keep this many cycles at the end out of it, and check the 90% bands on them.
    stress_test
        Add noise to the trace instead, which makes futures more variable than it is.
    """
    from sbe_core.experiments.inputs.job import calibrate_inputs

    plugins.load_plugins()
    flock = _model(model, set, plugins.limits())
    source = tracing.source(trace, reading, plugins.limits())
    results = calibrate_inputs(source, flock, _cycle(cycle), holdout, seed, stress_test)
    title = "Root mean square differences: between cycles (observed), and from the trace (generated)"
    if results.manifest["preserve_variance"]:
        title = "Root mean square differences between cycles: the trace's (observed) and futures' (generated)"
    _deliver(results, trace, output, {title: results.tables["calibration"]})


def _model(text: str, changes: tuple[str, ...], limits: Limits) -> "InputModel":
    from sbe_core.experiments.inputs.source import model_of
    from sbe_core.scenario.source.yaml_text import read_value

    texts = pairs(list(changes), "--set", "affinity=0.5")
    values = {key: read_value(each, f"--set {key}", limits) for key, each in texts.items()}
    return model_of(read_value(text, "--model", limits), values)


def _cycle(text: str) -> "CycleName":
    names: dict[str, CycleName] = {"auto": "auto", "day": "day", "week": "week"}
    if text not in names and not (text.isdecimal() and int(text) > 1):
        raise InputError(f"--cycle cannot be '{text}'", "give auto, day, week or a number of rows above 1.")
    return names.get(text) or int(text)


def _rows(length: str | None, source: "Source", limits: Limits) -> int:
    from sbe_core.experiments.inputs.job import rows_within
    from sbe_core.formats.cells.values import parse_duration

    if length is None:
        return len(source.observed.values)
    amount = int(length) if length.isdecimal() else parse_duration(length) if length[-1:].isalpha() else 0
    if amount < 1:
        raise InputError(
            f"--length cannot be '{length}'", "give a number of rows, or a duration such as 14d."
        )
    return amount if length.isdecimal() else rows_within(source, amount, limits)


def _deliver(results: "Results", trace: Path, output: Output, views: "dict[str, pd.DataFrame]") -> None:
    from sbe_core.cli.show import destination, show_results

    name, means = results.manifest["model"], results.tables["means"]
    means = means[means.model == name].drop(columns=["model", "ratio"])
    if means.observed.equals(means.observed_same_rows):
        means = means.drop(columns="observed_same_rows")
    if "backtest" not in results.tables:
        views = views | {f"A row of the trace, and of {name}": means}
    folder = output.folder(trace, results.manifest["job"])
    destination(folder, output).deliver(results)
    show_results(results, folder, output, views)
