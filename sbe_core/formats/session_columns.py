"""The columns of a session file, and how they are recognized."""

from difflib import get_close_matches

from sbe_core.formats.grid import key
from sbe_core.formats.table import Table
from sbe_core.formats.values import shown, unit_of

SYNONYMS = {
    "session": ("session id", "case id", "case"),
    "sessionType": (),
    "arrival": ("arrival time", "arrival date"),
    "priority": (),
    "weight": (),
    "step": ("step number", "step no"),
    "stepName": (),
    "aSync": (),
    "holdOverSteps": ("hold over",),
    "duration": (),
    "roleName": ("role",),
    "resourceGroupName": ("resource group", "group"),
    "resourceDepartmentName": ("resource department", "department"),
    "followedBy": ("DAG/Partial order",),
    "delay": (),
    "same": (),
    "patience": (),
    "balkAt": (),
}
NAMES = [name for column, others in SYNONYMS.items() for name in (column, *others)]
_KEYS = {key(name): name for name in NAMES}
FIGURE_COLUMNS = list(SYNONYMS)[5:13]
ATTRIBUTE = "attribute:"
"""In front of a header, it says that the column is none of the above, whatever its name."""


def column_meant(header: str) -> str | None:
    """The column of a session file that this header is, or is a slip for."""
    near = get_close_matches(key(header), _KEYS, 1, 0.8)
    timed = [name for name in ("duration", "delay", "patience", "arrival") if key(header).startswith(name)]
    return timed[0] if timed and _in_unit(header, timed[0]) else _KEYS[near[0]] if near else None


def _in_unit(header: str, name: str) -> bool:
    """Whether the header is the name and a unit, as in `duration (min)`."""
    unit = key(header).removeprefix(name)
    return unit != key(header) and unit_of(unit.removeprefix("in")) is not None


def find_columns(table: Table) -> dict[str, str]:
    columns = {}
    for name, others in SYNONYMS.items():
        timed = [
            header for header in table.columns if column_meant(header) == name and _in_unit(header, name)
        ]
        if found := table.find(name, *others, *timed):
            columns[name] = found
    for header in table.columns:
        meant = None if header in columns.values() or header.startswith(ATTRIBUTE) else column_meant(header)
        if meant and not any(meant in (name, *SYNONYMS[name]) for name in columns):
            fix = f"did you mean '{meant}'? If not, name it '{ATTRIBUTE}{header}'."
            raise table.error(f"a session file has no column '{header}'", fix)
    for name in ("duration", "roleName", *(() if "stepName" in columns else ("step",))):
        if name not in columns:
            fix = f"a session file has the columns {', '.join(FIGURE_COLUMNS)}, between commas or tabs."
            raise table.error(f"there is no column '{name}' among {shown(', '.join(table.columns))}", fix)
    return columns
