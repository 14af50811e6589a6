"""How the log was read, as the tables, the file and the warnings of an import."""

from pathlib import Path

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs.log import EventLog
from sbe_core.formats.event_logs.mapping.text import mapping_text
from sbe_core.formats.event_logs.visits.guess import GUESSED_UNIT
from sbe_core.model.findings import Finding, as_findings

READING_TABLES = ("columns", "set_aside")


def reading_tables(log: EventLog) -> dict[str, pd.DataFrame]:
    """By the names in READING_TABLES."""
    columns = pd.DataFrame(list(log.uses.items()), columns=["column", "use"], dtype="str")
    lines = np.concatenate([np.zeros(0, np.int64), *(lines for lines, _ in log.set_aside)])
    reasons = [why for lines, why in log.set_aside for _ in lines]
    aside = pd.DataFrame({"line": lines, "reason": pd.Series(reasons, dtype="str")})
    return {"columns": columns, "set_aside": aside.sort_values("line", kind="stable", ignore_index=True)}


def mapping_file(log: EventLog) -> bytes:
    groups = log.staffing.inferred | log.staffing.beds
    text = mapping_text(log.mapping, Path(log.path).name, log.unused_times, groups)
    return text.encode(errors="backslashreplace")


def reading_warnings(log: EventLog, recorded: bool) -> list[str]:
    warnings: list[str] = [note for note in as_findings(log.notes) if note.kind == GUESSED_UNIT]
    if log.mapping.booked and not recorded:
        text = (
            "These cases come by appointment, but resampled arrivals fall at random within their period, "
            "which makes waits too long. To keep the booked times, import with --arrivals recorded."
        )
        warnings.append(Finding("appointments_resampled", text))
    return warnings
