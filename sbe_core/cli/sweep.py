"""`sbe sweep`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from sbe_core.cli.options import INPUT, Loading, Output, Replicating, ScenarioFile, pairs
from sbe_core.errors import InputError, SimulationError

if TYPE_CHECKING:
    import pandas as pd

    from sbe_core.model.results import Results
    from sbe_core.scenario import Scenario

_MOST_COLUMNS = 4


def sweep(
    scenario: ScenarioFile = None,
    /,
    *,
    vary: Annotated[list[str] | None, Parameter(group=INPUT, json_list=False)] = None,
    loading: Loading = Loading(),
    running: Replicating = Replicating(),
    output: Output = Output(),
) -> None:
    """Compare plans and futures: run every combination of some values on the same random numbers.

    Parameters
    ----------
    vary
        A path and its values, as "PATH=V1,V2" or "PATH={from: 0, to: 1, step: 0.1}"; or some of the
        scenario's variants, as variant=A,B. It replaces the scenario's sweep.
    """
    from sbe_core.api.what_if import sweep_job
    from sbe_core.cli.show import destination, progress_bar, show_results
    from sbe_core.report.readings import side_by_side

    loaded = loading.scenario(scenario, **running.keys())
    values = _varied(vary, loaded) if vary else None
    folder = output.folder(loaded.document.file, "sweep")
    with progress_bar("Replications", output) as progress:
        execution = running.execution(progress, output)
        results, _ = sweep_job(loaded, values, execution, destination(folder, output), log=running.log)
    show_results(results, folder, output, _views(results) | side_by_side(results))
    if failed := results.manifest["failed"]:
        count = len(results.tables["points"])
        raise SimulationError(f"{failed} of {count} points cannot finish; {folder} has the others.")


def _varied(texts: list[str], scenario: "Scenario") -> dict[str, Any]:
    """The values are a YAML list without its brackets. A list or a range on its own stands for its values."""
    from sbe_core.scenario.source.yaml_text import read_value

    found, varied = pairs(texts, "--vary", '"resources.Nurses.extra=0,1,2"'), {}
    if len(found) < len(texts):
        raise InputError("--vary names a path twice", 'give all its values at once, as "PATH=V1,V2".')
    for path, text in found.items():
        values = read_value(f"[{text}]", f"--vary {path}", scenario.limits)
        first = values[0] if len(values) == 1 else None
        is_range = isinstance(first, dict) and {"from", "to"} & set(first)
        varied[path] = first if is_range or isinstance(first, list) else values
    return varied


def _views(results: "Results") -> dict[str, "pd.DataFrame"]:
    import pandas as pd

    from sbe_core.cli.show import plus_minus
    from sbe_core.report.plotting.labels import metric_name
    from sbe_core.report.voice import Voice

    tables, paths, voice = results.tables, list(results.manifest["baseline"]), Voice(results)

    def column(table: "pd.DataFrame", texts: list[str]) -> list[str]:
        by_point = dict(zip(table[paths].itertuples(index=False), texts, strict=True))
        return [by_point.get(point, "") for point in tables["points"][paths].itertuples(index=False)]

    means = pd.DataFrame(
        {path: [voice.value(path, c) for c in tables["points"][path].tolist()] for path in paths}
    )
    chances = means.copy()
    for metric, of in results.manifest["headline"][:_MOST_COLUMNS]:
        rows, changes = (
            t[(t.metric == metric) & (t.of == of)] for t in (tables["summary"], tables["differences"])
        )
        texts = column(rows, [plus_minus(row) for row in rows.itertuples()])
        stars = column(changes, ["*" * real for real in changes["real"]])
        means[metric_name(metric, of)] = [
            (text or "n/a") + star for text, star in zip(texts, stars, strict=True)
        ]
    first = "the first row" + " that finished" * bool(results.manifest["failed"])
    views = {f"Means with 95% intervals; * is a real difference from {first}": means}
    if "targets" in tables:
        for target, rows in list(tables["targets"].groupby("target", sort=False))[:_MOST_COLUMNS]:
            rows = rows.drop_duplicates(paths)
            shares = ["" if math.isnan(chance) else f" ({chance:.0%})" for chance in rows.chance]
            said = [verdict + share for verdict, share in zip(rows.verdict, shares, strict=True)]
            chances[voice.label(str(target))] = column(rows, said)
        views["Targets (with the share of single runs that meet each)"] = chances
    return {title: view.rename(columns=voice.names) for title, view in views.items()}
