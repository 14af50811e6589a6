"""The changes that the chosen reading makes to a scenario."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from sbe_core.scenario.schema.readings import LIKELY, ReadingKeys
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.source.overrides import apply_changes
from sbe_core.scenario.source.schema_errors import explained

_KEYS = tuple(ReadingKeys.model_fields)


class Overrides:
    """The changes to a document: first those of its reading, and then the user's, which so win over them."""

    def __init__(self, document: Document, own: Mapping[str, Any]) -> None:
        self.document = document
        self._own = {path: value for path, value in own.items() if _root(path) not in _KEYS}
        apply_changes(document, {path: value for path, value in own.items() if path not in self._own})
        try:
            spec = ReadingKeys.model_validate({key: document.data.get(key) for key in _KEYS})
        except ValidationError as failure:
            raise explained(failure, document) from None
        self._reading = spec.reading
        changes = {} if spec.reading == LIKELY else getattr(spec.readings, spec.reading)
        self._of_reading: dict[str, Any] = changes or {}
        self.notes = []
        if changes is None:
            self.notes.append(f"reading: {spec.reading} has no effect, since readings has no such entry.")

    def apply(self, roots: tuple[str, ...] | None = None) -> None:
        """Make the changes under these top-level keys; by default, all that are not made yet."""
        apply_changes(self.document, _taken(self._of_reading, roots), ("readings", self._reading))
        apply_changes(self.document, _taken(self._own, roots))


def _root(path: str) -> str:
    return path.partition(".")[0]


def _taken(changes: dict[str, Any], roots: tuple[str, ...] | None) -> dict[str, Any]:
    return {path: changes.pop(path) for path in list(changes) if roots is None or _root(path) in roots}
