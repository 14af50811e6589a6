"""What every job gives a Python user."""

from functools import cached_property
from typing import TYPE_CHECKING, Any
from warnings import warn

import pandas as pd

from sbe_core.errors import InputError, suggest
from sbe_core.experiments.figure_tables import vidigi_table, with_details, with_worst_queues
from sbe_core.experiments.roster.output.scenario_file import scenario_text
from sbe_core.formats.files.folder import holding
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import ROSTERED, folder_warnings, save_results
from sbe_core.model.findings import Finding
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result:
    """The tables, findings and warnings of a job. Every job returns one, and so does `load_result`.

    Attributes
    ----------
    tables : dict of DataFrame
        The tables by name. Each is also an attribute, as in `result.summary`.
    findings : list of str
        The answer, in plain sentences.
    warnings : list of str
        Reasons to doubt the numbers.
    manifest : dict
        What is needed to repeat the job, and its facts that fit no table.
    figures : dict
        The names that `plot` takes, each with its title.
    scenario : Scenario or None
        The one that was run or imported, or that has the new roster. A result loaded from a folder has none.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> result = sbe.run(sbe.load("treatment_center/scenario.yaml"), replications=2, workers=1)
    >>> result.summary.query("metric == 'wait'")["of"].tolist()
    ['all', 'trauma', 'treated', 'examined']
    """

    def __init__(self, results: Results, scenario: Scenario | None = None) -> None:
        self._results, self.scenario = results, scenario
        self._detailed: Results | None = None
        self.tables = {name: t for name, t in results.tables.items() if not name.startswith("figure_")}
        self.manifest = results.manifest
        self.warnings = [each.text for each in results.warnings]

    @cached_property
    def findings(self) -> list[str]:
        """The answer, in plain sentences."""
        return [each.text for each in self._results.completed().findings]

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables: dict[str, pd.DataFrame] = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"this result has no table '{name}'; {suggest(name, tables)}")
        return tables[name]

    def __getstate__(self) -> dict[str, Any]:
        self._results.completed()
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Made anew, so that a pickle of an earlier release gets the defaults of what was added since."""
        stored = {name: Results(**vars(each)) for name, each in state.items() if isinstance(each, Results)}
        vars(self).update(vars(Result(stored["_results"], state["scenario"])) | state | stored)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return "\n".join(
            [self._results.title, *self.findings, *(f"Warning: {each}" for each in self.warnings)]
        )

    def _repr_html_(self) -> str:
        from sbe_core.report.page import notebook_html

        return notebook_html(self._results.completed())

    @property
    def figures(self) -> dict[str, str]:
        """The names that `plot` takes, each with its title."""
        from sbe_core.report.gallery import charts_of

        return {name: chart.title for name, chart in charts_of(self._with_details()).items()}

    def plot(self, name: str | None = None, *, of: str | None = None) -> "Figure":
        """Draw a figure of the report, or a metric.

        Parameters
        ----------
        name : str, optional
            One of `figures`, or a metric such as "wait". By default, the first figure.
        of : str, optional
            The session type, step, group or target, as in the list beside a figure in the report.

        Returns
        -------
        plotly.graph_objects.Figure
            Its `show` method opens it, and `write_html` stores it.

        Examples
        --------
        >>> import sbe_core as sbe
        >>> result = sbe.run(sbe.load("treatment_center/scenario.yaml"), replications=2, workers=1)
        >>> result.plot("staff", of="Triage").write_html("triage.html")
        """
        from sbe_core.report.gallery import plot

        return plot(self._with_details(), name, of)

    def save(self, folder: FilePath, *, report: bool = True) -> None:
        """Write the result folder, which `load_result` opens again.

        Parameters
        ----------
        folder : str or path
            It is made if need be. The results of an earlier job in it are replaced.
        report : bool
            Also write report.html and results.xlsx. Without them, `sbe report` can still make both.

        Returns
        -------
        None

        Examples
        --------
        >>> import sbe_core as sbe
        >>> result = sbe.run(sbe.load("treatment_center/scenario.yaml"), replications=2, workers=1)
        >>> result.save("results/center", report=False)
        >>> sbe.load_result("results/center").findings == result.findings
        True
        """
        for warning in self._store(folder, report):
            warn(warning.text, stacklevel=2)

    def _store(self, folder: FilePath, report: bool) -> list[Finding]:
        """Gives what the user should know about the folder."""
        with holding(folder) as held:
            if self._results.kind == "roster" and self.scenario:
                with held.stage(ROSTERED) as stream:
                    stream.write(scenario_text(self.scenario, held.path).encode(errors="backslashreplace"))
            return self._store_results(folder, report)

    def _store_results(self, folder: FilePath, report: bool) -> list[Finding]:
        if not report:
            return folder_warnings(folder, save_results(folder, self._with_details()))
        from sbe_core.report.files import save_with_report

        return folder_warnings(folder, save_with_report(folder, self._with_details()))

    def to_vidigi(self, *, replication: int = 1) -> pd.DataFrame:
        """Give one replication of a run as the event log that vidigi animates.

        Parameters
        ----------
        replication : int
            Its number, from 1. A loaded result has only the first, and only after `sbe run --vidigi`.

        Returns
        -------
        DataFrame
            A row for each event, with times in minutes.

        Raises
        ------
        InputError
            If the result is not that of a run, or is loaded and lacks that replication.

        Examples
        --------
        >>> import sbe_core as sbe
        >>> result = sbe.run(sbe.load("treatment_center/scenario.yaml"), replications=2, workers=1)
        >>> list(result.to_vidigi(replication=2))
        ['entity_id', 'pathway', 'event_type', 'event', 'time', 'resource_id', 'run_number']
        """
        if self.scenario is not None and self._results.kind == "run":
            return vidigi_table(self.scenario, replication)
        if "vidigi" in self.tables and replication == 1:
            return self.tables["vidigi"]
        fix = "call it on what run() returns, or store the first replication with sbe run --vidigi."
        raise InputError(f"this result has no log of replication {replication}", fix)

    def _with_details(self) -> Results:
        """Worked out on first use, so a run that is neither drawn nor saved pays nothing for figures."""
        by_kind = {"run": with_details, "sweep": with_worst_queues, "optimize": with_worst_queues}
        if self._detailed is None and self.scenario and (add := by_kind.get(self._results.kind)):
            self._detailed = add(self._results.completed(), self.scenario)
        return self._detailed or self._results
