"""The columns of a visit that hold names: its id, its type, its outcome and its resources."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.columns import NAMES
from sbe_core.formats.event_logs.leaving import says_gave_up
from sbe_core.formats.event_logs.repairs.placeholders import says_nobody
from sbe_core.formats.tables.grid import MISSING, Cells, key
from sbe_core.formats.tables.table import Table
from sbe_core.model.arrays import Flags

_TYPE = re.compile(r"type|topic|category|special(i?)ty|service|skill|queue|activity|reason|class")
_OUTCOME = re.compile(r"outcome|dispo\w*|result|status|answered|abandon\w*|lwbs|attended|served")
_UNANSWERED = re.compile(r"noanswer|(un|not)answered|missed|lost|timeout|timedout|eloped|leftbefore\w+")
_NEVER_CAME = re.compile(
    r"cancel|noshow|dna|didnotattend|resched|rebook|busy|fail|congest|phantom|block|test"
)
_FEWEST_IDS = 30
"""Among fewer rows, even ages may all differ."""
_MOST_TYPES = 20
_NEARLY_NONE = 0.2
"""An outcome means giving up if no more than this share of its rows were served."""


def names_in(table: Table, column: str) -> Cells:
    """A column of resources, with "" where it names none."""
    codes, cells = table.distinct(column)
    texts = [str(cell) for cell in cells]
    none = MISSING | {"unknown"}
    return np.array(["" if text.lower() in none or says_nobody(text) else text for text in texts], object)[
        codes
    ]


def id_column(table: Table, spare: Sequence[str]) -> str:
    """Of the columns that are named like an id, the one that tells most rows apart."""
    usual = set(map(key, NAMES["case"]))
    ids = [column for column in spare if key(column) in usual or headers.names_an_id(column)]
    ids = [column for column in ids if not headers.says(column, headers.PEOPLE, headers.PLACES)]
    return max(ids, key=lambda column: len(table.distinct(column)[1]), default="") or _unnamed_id(
        table, spare
    )


def _unnamed_id(table: Table, spare: Sequence[str]) -> str:
    """In a file with repeated rows, a column that differs between any two others shows them to be copies."""
    counts = {column: len(table.distinct(column)[1]) for column in spare}
    likely = [column for column in spare if max(len(table) / 2, _FEWEST_IDS) <= counts[column] < len(table)]
    if not likely:
        return ""
    rows = pd.DataFrame({column: table.distinct(column)[0] for column in table.columns}).drop_duplicates()
    return next((column for column in likely if counts[column] == len(rows)), "")


def type_column(table: Table, spare: Sequence[str]) -> str:
    typed = (column for column in spare if _TYPE.fullmatch((headers.words(column) or ("",))[-1]))
    return next((column for column in typed if 1 < len(table.distinct(column)[1]) <= _MOST_TYPES), "")


def find_outcome(table: Table, spare: Sequence[str], served: Flags) -> tuple[str, list[str]]:
    """The column of outcomes, and those that mean giving up: by their words, or by going unserved."""
    found = []
    for column in spare:
        if headers.says(column, _OUTCOME) and len(table.distinct(column)[1]) <= 5 * _MOST_TYPES:
            shares = pd.Series(served).groupby(table.text(column)).mean()
            unserved = [str(name) for name in shares.index[shares <= _NEARLY_NONE] if name]
            said = [str(name) for name in shares.index if _means_giving_up(column, str(name))]
            gave_up = said or [name for name in unserved if not _NEVER_CAME.search(key(name))]
            if said or unserved:
                found.append((not said, column, gave_up))
    return min(found, key=lambda each: each[0])[1:] if found else ("", [])


def _means_giving_up(column: str, outcome: str) -> bool:
    if key(outcome) in ("y", "yes", "true", "1", "n", "no", "false", "0"):
        yes = key(outcome) in ("y", "yes", "true", "1")
        return headers.says(column, headers.GIVING_UP) if yes else "answered" in headers.words(column)
    return says_gave_up(outcome) or bool(_UNANSWERED.fullmatch(key(outcome)))
