"""What a job leaves behind. A result folder holds exactly this, and a report is built from it alone."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from sbe_core.model.findings import Finding, as_findings

Kind = Literal["run", "sweep", "optimize", "roster", "import", "validation", "inputs"]


@dataclass(init=False)
class Results:
    """Each table is stored as `NAME.csv`, and the rest in `manifest.json`."""

    kind: Kind
    title: str
    tables: dict[str, pd.DataFrame]
    findings: list[Finding]
    """The answer, in plain sentences."""
    warnings: list[Finding]
    manifest: dict[str, Any]
    """What is needed to repeat the job, and its facts that fit no table. Plain JSON values only."""
    pending: Callable[[], None] | None
    """Adds findings that take further work, which a program that reads only the tables is spared."""

    def __init__(
        self,
        kind: Kind,
        title: str,
        tables: dict[str, pd.DataFrame] | None = None,
        findings: Iterable[str] = (),
        warnings: Iterable[str] = (),
        manifest: dict[str, Any] | None = None,
        pending: Callable[[], None] | None = None,
    ) -> None:
        self.kind, self.title = kind, title
        self.tables, self.manifest = tables or {}, manifest or {}
        self.findings, self.warnings = as_findings(findings), as_findings(warnings)
        self.pending = pending

    def completed(self) -> "Results":
        """Itself, with nothing pending."""
        if self.pending is not None:
            self.pending()
            self.pending = None
        return self
