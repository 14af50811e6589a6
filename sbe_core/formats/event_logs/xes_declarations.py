"""What an XES log declares about its events: defaults, classifiers, and the states of its lifecycle."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sbe_core.formats.tables.grid import Cells

_NAME, _TRANSITION, _STATE = "concept:name", "lifecycle:transition", "lifecycle:state"
_INVALID = "__INVALID__"
"""What ProM writes for a value that it does not have. For a person it may also write UNKNOWN."""
_NOT_THE_ACTIVITY = re.compile(r"(?:lifecycle|org|time):|(?:resource|lifecycle)$", re.IGNORECASE)
_TRANSITIONS = (
    ("suspended", "suspend"),
    ("open.running", "start"),
    ("closed.cancelled", "abort"),
    ("closed", "complete"),
    ("completed", "complete"),
)
"""What it means to enter a state of the BPAF lifecycle. The first whose words are in the state counts."""


@dataclass
class Declared:
    defaults: dict[str, str] = field(default_factory=dict)
    """The global attributes, which stand in where an event or a trace lacks its own."""
    classifiers: list[tuple[str, str]] = field(default_factory=list)
    """The name of each, and the keys that together say what an event is."""

    def add_default(self, key: str, value: str) -> None:
        """A name is never made up: events with none are set aside, and traces with none are numbered."""
        if not key.endswith(_NAME) and value not in ("", *_placeholders(key)):
            self.defaults[key] = value


def _placeholders(key: str) -> tuple[str, ...]:
    return (_INVALID, "UNKNOWN") if key.startswith("org:") else (_INVALID,)


def apply_declarations(columns: dict[str, Cells], declared: Declared) -> Iterator[str]:
    """Rewrite the columns into those of a plain log. Gives notes."""
    for key, cells in columns.items():
        for word in _placeholders(key):
            if (found := cells == word).any():
                cells[found] = ""
                yield f"{word} in '{key}' was read as empty."
    if _STATE in columns and _TRANSITION not in columns:
        states = columns.pop(_STATE)
        meanings = {state: _transition(state) for state in set(states)}
        columns[_TRANSITION] = np.array([meanings[state] for state in states], object)
        yield f"Starts and completions were taken from '{_STATE}'."
    if keys := _activity_keys(columns, declared):
        parts = zip(*(columns[key] for key in keys), strict=True)
        names = np.array(["+".join(filter(None, each)) for each in parts], object)
        if _NAME in columns and (names != columns[_NAME]).any():
            columns[f"event:{_NAME}"] = columns[_NAME]
            yield (
                f"The log's classifier names the activities by {' and '.join(keys)}. "
                f"For the events' own names, give --activity event:{_NAME}."
            )
        columns[_NAME] = names


def _transition(state: str) -> str:
    return next((means for words, means in _TRANSITIONS if words in state.casefold()), state and "schedule")


def _activity_keys(columns: dict[str, Cells], declared: Declared) -> list[str]:
    """Those of the classifier that is named for activities, or else of the first."""
    if not declared.classifiers:
        return []
    _, text = max(declared.classifiers, key=lambda each: "activity" in each[0].casefold())
    keys = [text] if text in columns else ["".join(each) for each in re.findall(r"'([^']*)'|(\S+)", text)]
    keys = [key for key in keys if not _NOT_THE_ACTIVITY.match(key)]
    return keys if all(key in columns for key in keys) else []
