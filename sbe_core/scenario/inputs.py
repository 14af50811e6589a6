"""The traces of a scenario, their models, and what each column is used for."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import ValidationError

from input_models import InputModel, kinds
from input_models.factory import from_spec
from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.formats.tables.grid import key
from sbe_core.formats.traces.file import Trace, read_trace
from sbe_core.model.session import Series
from sbe_core.scenario.files import Files
from sbe_core.scenario.schema.inputs import InputSpec
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.schema.values.amounts import Column
from sbe_core.scenario.source.document import Document, Keys, Place
from sbe_core.scenario.source.schema_errors import explained

Use = Literal["counts", "rate", "scale", "duration"]


@dataclass
class Input:
    trace: Trace
    model: InputModel
    """Not yet fitted."""
    place: Place
    uses: dict[str, set[Use]] = field(default_factory=dict)
    """By column."""

    @property
    def by_time(self) -> bool:
        """Whether some use reads it by the clock."""
        return any(uses - {"duration"} for uses in self.uses.values())

    @property
    def arrival_columns(self) -> tuple[str, ...]:
        return tuple(column for column, uses in self.uses.items() if uses & {"counts", "rate"})

    @property
    def by_row(self) -> bool:
        return any("duration" in uses for uses in self.uses.values())


class Inputs:
    def __init__(self, spec: ScenarioSpec, document: Document, files: Files) -> None:
        self._document = document
        self.named: dict[str, Input] = {}
        for name, written in spec.inputs.items():
            model = _model(written, document, ("inputs", name, "model"))
            with document.at("inputs", name, "trace"):
                trace = _trace(written, spec, files)
            self.named[name] = Input(trace, model, document.place("inputs", name, "model"))

    def series(self, column: Column, use: Use, keys: Keys) -> Series:
        """Check a reference to a column, and note its use."""
        with self._document.at(*keys):
            if column.input not in self.named:
                raise InputError(
                    f"there is no input {shown(column.input)}", suggest(column.input, self.named)
                )
            source = self.named[column.input]
            name = _column_name(column, source.trace)
            if use != "duration" and source.trace.period is None:
                fix = "give the input its time column (time: NAME), or a period such as 1h."
                raise InputError(f"the rows of input '{column.input}' have no times", fix)
            if (lowest := source.trace.frame[name].min()) < 0:
                problem = f"column '{name}' of input '{column.input}' goes down to {lowest:g}"
                raise InputError(
                    problem, "counts, rates and durations are never negative: correct the trace."
                )
        source.uses.setdefault(name, set()).add(use)
        return Series(column.input, name)


def _column_name(column: Column, trace: Trace) -> str:
    names = list(trace.frame.columns)
    if column.column is None and len(names) > 1:
        raise InputError(f"input '{column.input}' has several columns", f"add column: with one of {names}.")
    wanted = column.column or names[0]
    alike = [wanted] if wanted in names else [name for name in names if key(name) == key(wanted)]
    if len(alike) == 1:
        return str(alike[0])
    raise InputError(
        f"input '{column.input}' has no column of numbers named {shown(wanted)}", suggest(wanted, names)
    )


def _trace(written: InputSpec, spec: ScenarioSpec, files: Files) -> Trace:
    options = written.model_dump(exclude={"trace", "read", "model"})
    return files.read(read_trace, written.trace, written.read or spec.read, **options)


def _model(written: InputSpec, document: Document, keys: Keys) -> InputModel:
    try:
        return from_spec(written.model)
    except ValidationError as failure:
        raise explained(failure, document, keys, kinds()[written.model["kind"]].model_fields) from None
    except ValueError as error:
        problem, _, fix = str(error).partition("; ")
        raise document.error((*keys, "kind"), problem, fix or None) from None
