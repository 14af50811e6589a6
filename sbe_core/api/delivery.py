"""Where a job's results go. The command line and the public functions share the `*_job` functions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from sbe_core.errors import InputError
from sbe_core.experiments.execution.store import Store, storing
from sbe_core.formats.files.text import FilePath
from sbe_core.model.results import Results
from sbe_core.result import Result
from sbe_core.scenario import Scenario


class Delivered(NamedTuple):
    results: Results
    """For the command line to print."""
    result: Result
    """The same, as a Python user gets them."""


@dataclass(frozen=True)
class Destination:
    """A result folder; with none, the results stay in memory."""

    folder: FilePath | None = None
    report: bool = True

    def deliver(self, results: Results, scenario: Scenario | None = None) -> Delivered:
        result = Result(results, scenario)
        if self.folder is not None:
            about_folder = result._store(self.folder, self.report)
            result.warnings += [each.text for each in about_folder]
            # They are said now, and are not stored with the results.
            results = replace(results, warnings=[*results.warnings, *about_folder])
            # The terminal gives the same answer as the report, which draws on the details.
            results = replace(results, manifest=result._with_details().manifest)
        return Delivered(results, result)

    def carry_out(
        self, job: Callable[[Store | None], Results], scenario: Scenario, tables: Iterable[str]
    ) -> Delivered:
        """Run a job that can be resumed. `tables` are those that it writes."""
        if self.folder is None:
            if "event_log" in tables:
                raise InputError("the logs are written to a folder", "give out= as well.")
            return self.deliver(job(None), scenario)
        with storing(self.folder, tables) as store:
            return self.deliver(job(store), scenario)
