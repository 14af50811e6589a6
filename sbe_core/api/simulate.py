"""`load` and `run`."""

from collections.abc import Mapping

from sbe_core.analysis.logs import LOGS
from sbe_core.errors import InputError
from sbe_core.experiments.run import run_scenario
from sbe_core.formats.results import claim_folder
from sbe_core.formats.text import FilePath
from sbe_core.limits import Limits
from sbe_core.result import Result
from sbe_core.scenario import Scenario, load_scenario


def load(path: FilePath, *, limits: Mapping[str, int] | None = None) -> Scenario:
    """Read and check a scenario, and the files that it names. Raises InputError where one is wrong."""
    return load_scenario(path, {}, Limits.of(limits))


def run(
    scenario: Scenario,
    *,
    replications: int | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    log: bool = False,
) -> Result:
    """Replicate a scenario. With `out` the results are stored there, and with `log` every session too."""
    changes = {
        key: value for key, value in {"replications": replications, "seed": seed}.items() if value is not None
    }
    if log and out is None:
        raise InputError("the logs are written to a folder", "give out= as well.")
    folder = None if out is None else claim_folder(out, [f"{name}.csv" for name in LOGS if log])
    result = Result(run_scenario(scenario.set(changes) if changes else scenario, folder if log else None))
    if folder:
        result.save(folder)
    return result
