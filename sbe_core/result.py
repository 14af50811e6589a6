"""What every job gives a Python user."""

import pandas as pd

from sbe_core.errors import suggest
from sbe_core.formats.results import save_results
from sbe_core.formats.text import FilePath
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario


class Result:
    """The tables, findings and warnings of a job. Each table is also an attribute, as in `result.summary`."""

    def __init__(self, results: Results, scenario: Scenario | None = None) -> None:
        self._results, self._scenario = results, scenario
        self.tables, self.manifest = results.tables, results.manifest
        self.findings, self.warnings = results.findings, results.warnings

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables: dict[str, pd.DataFrame] = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"this result has no table '{name}'; {suggest(name, tables)}")
        return tables[name]

    def __repr__(self) -> str:
        return "\n".join(
            [self._results.title, *self.findings, *(f"Warning: {each}" for each in self.warnings)]
        )

    def save(self, folder: FilePath, *, report: bool = True) -> None:
        """Write the result folder."""
        save_results(folder, self._results)
