"""`sbe validate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from sbe_core.cli.logs import Columns, Corrections
from sbe_core.cli.options import Loading, Output, Reading, Workers

if TYPE_CHECKING:
    import pandas as pd


def validate(
    scenario: Path,
    log: Path,
    /,
    *,
    since: Annotated[str | None, Parameter(name="--from")] = None,
    tolerance: float = 0.15,
    loading: Loading = Loading(),
    columns: Columns = Columns(),
    corrections: Corrections = Corrections(),
    reading: Reading = Reading(),
    workers: Workers = Workers(),
    output: Output = Output(),
) -> None:
    """Set a scenario against real cases that it has not seen, and say what it can be trusted for.

    Parameters
    ----------
    scenario
        A scenario file, or a folder with a scenario.yaml.
    log
        The real event log. It may be the one that the scenario was imported from.
    since
        Hold out the cases that arrive from this date on. By default the split is found.
    tolerance
        The error that does not matter, as a share of the real value.
    """
    from sbe_core.api.validate import validate_job
    from sbe_core.cli.show import destination, progress_bar, show_results

    loaded, file = loading.scenario(scenario), corrections.log_file(log, columns, reading)
    folder = output.folder(loaded.document.file, "validate")
    with progress_bar("Replications", output) as progress:
        execution = workers.execution(progress, output)
        results, _ = validate_job(loaded, file, since, tolerance, execution, destination(folder, output))
    views = _views(results.tables["checks"]) | _days(results.tables["days"])
    show_results(results, folder, output, views, {"How it was tested": results.manifest["assumptions"][1:]})
    if not (output.json or output.quiet):
        print(f"Verdict: {results.manifest['verdict']}.")


def _days(days: "pd.DataFrame") -> dict[str, "pd.DataFrame"]:
    from sbe_core.wording import time_unit

    if days.empty:
        return {}
    unit, waits = time_unit(days.real.max()), ["real", "simulated", "average"]
    view = (
        days[["day", "cases"]].assign(day=days.day.dt.strftime("%a %Y-%m-%d")).join(days[waits] / unit.size)
    )
    return {f"Mean wait by day, given its arrivals and attendance ({unit.name})": view}


def _views(checks: "pd.DataFrame") -> dict[str, "pd.DataFrame"]:
    from sbe_core.wording import PERCENT, PLAIN, time_unit

    others = {"share": PERCENT}
    figures = ["real", "simulated", "low", "high"]
    kinds = zip(checks.real, checks.unit, strict=True)
    units = [time_unit(real) if kind == "minutes" else others.get(kind, PLAIN) for real, kind in kinds]
    checks = checks.assign(**{f: [u.text(v) for u, v in zip(units, checks[f], strict=True)] for f in figures})
    columns = [*figures, "verdict"]
    whole = checks[(checks.of == "all") & (checks.unit != "distance")]
    waits = checks[checks.measure == "step_wait"].rename(columns={"of": "step"})
    return {
        "Real against simulated (low to high is chance)": whole[["measure", *columns]],
        "Waits by step": waits.nlargest(len(waits), "count")[["step", *columns]],
    }
