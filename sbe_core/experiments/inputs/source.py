"""What the jobs on input models begin with: a trace read from its file, and a model named by the user."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from input_models import InputModel, kinds
from input_models.factory import from_spec
from input_models.observed import Observed
from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import format_duration
from sbe_core.formats.files.folder import digest
from sbe_core.formats.traces.file import Trace
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.source.schema_errors import explained


@dataclass(frozen=True)
class Source:
    path: Path
    observed: Observed
    period: int | None
    notes: list[str]
    options: dict[str, Any]
    """How it was read, as plain values."""

    @classmethod
    def of(cls, path: Path, trace: Trace, amounts: Sequence[str], options: dict[str, Any]) -> "Source":
        """`amounts` are the columns that never go below zero and need not be whole."""
        for name in amounts:
            if name not in trace.frame.columns:
                raise InputError(f"there is no column '{name}'", suggest(name, trace.frame.columns), path)
        with blamed(path):
            return cls(path, Observed.of(trace.frame, amounts=amounts), trace.period, trace.notes, options)

    def manifest(self) -> dict[str, Any]:
        return {
            "trace": self.path.name,
            "files": {self.path.name: digest(self.path)},
            "period": format_duration(self.period) if self.period else None,
            "options": self.options,
        }


@contextmanager
def blamed(place: Path | str) -> Iterator[None]:
    """The input models word their errors as `problem; fix`."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        problem, _, fix = str(error).partition("; ")
        raise InputError(problem, fix or None, place) from error


def model_of(spec: Any, changes: Mapping[str, Any]) -> InputModel:
    """The model of a kind or a mapping, with changes. `rate.affinity` reaches into a chain."""
    data = _as_mapping(spec)
    for path, value in changes.items():
        *outer, name = path.split(".")
        inner = data
        for key in outer:
            inner[key] = _as_mapping(inner.get(key, {}))
            inner = inner[key]
        inner[name] = value
    with blamed("--model"):
        try:
            return from_spec(data)
        except ValidationError as failure:
            known = kinds()[data["kind"]].model_fields
            raise explained(failure, Document(data, f"the model {data['kind']}"), (), known) from None


def _as_mapping(spec: Any) -> dict[str, Any]:
    return dict(spec) if isinstance(spec, dict) else {"kind": spec}
