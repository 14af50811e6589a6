"""A scenario's plain data, with the place that each value came from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sbe_core.errors import InputError
from sbe_core.limits import DEFAULT_LIMITS, Limits

Key = str | int
Keys = tuple[Key, ...]
Place = tuple[str, int | None]


@dataclass
class Document:
    data: dict[str, Any]
    file: str
    places: dict[Keys, Place] = field(default_factory=dict)
    """A file and line, or the change that set the value. What is not here is where its parent is."""
    limits: Limits = DEFAULT_LIMITS

    def copy(self) -> "Document":
        return Document(copied(self.data), self.file, dict(self.places), self.limits)

    def place(self, *keys: Key) -> Place:
        for length in range(len(keys), 0, -1):
            if keys[:length] in self.places:
                return self.places[keys[:length]]
        return self.file, None

    def mark(self, keys: Keys, place: Place) -> None:
        """Note that a value, and all that it holds, now comes from elsewhere."""
        for stale in [each for each in self.places if each[: len(keys)] == keys]:
            del self.places[stale]
        self.places[keys] = place

    def error(self, keys: Keys, problem: str, fix: str | None) -> InputError:
        return InputError(problem, fix or "correct this value.", *self.place(*keys))

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Give this place to an error that has none."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise self.error(keys, error.problem, error.fix) from None


def copied(value: Any) -> Any:
    """A copy of nested mappings and lists in which no two places share one."""
    if isinstance(value, dict):
        return {str(key): copied(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [copied(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value
