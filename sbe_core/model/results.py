"""What a job leaves behind. A result folder holds exactly this, and a report is built from it alone."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Kind = Literal["run", "sweep", "optimize", "import", "validation", "inputs"]


@dataclass
class Results:
    """Each table is stored as `NAME.csv`, and the rest in `manifest.json`."""

    kind: Kind
    title: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    """The answer, in plain sentences."""
    warnings: list[str] = field(default_factory=list)
    manifest: dict[str, Any] = field(default_factory=dict)
    """What is needed to repeat the job, and its facts that fit no table. Plain JSON values only."""
