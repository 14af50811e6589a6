"""The keys under `inputs` and `read`."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from sbe_core.scenario.schema.fields import (
    Name,
    Names,
    Span,
    Spec,
    Timestamp,
)


class ReadSpec(Spec):
    """How to read a table, where the file itself cannot tell."""

    sheet: Name | None = None
    """The sheet of a workbook."""
    encoding: str | None = None
    """Such as `cp1250`."""
    delimiter: str | None = None
    """The mark between cells."""
    decimal: Literal["point", "comma", ".", ","] | None = None
    """The decimal mark."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    timezone: str | None = None
    """The zone of the local clock, such as `Europe/Berlin`."""


def _model(value: Any) -> Any:
    return {"kind": value} if isinstance(value, str) else value


class InputSpec(Spec):
    """A recorded trace, and the model that makes futures of it."""

    trace: Name
    """A table, relative to the scenario."""
    time: Name | None = None
    """Its time column, or `none` to take the rows in order whatever dates they have."""
    period: Span | None = None
    """The time that a row stands for, where there is no time column or the rows are events."""
    events: bool = False
    """Whether each row is one event, to be counted by `period`."""
    gaps: Literal["zero", "interpolate"] | None = None
    """How to fill missing rows and cells. By default they are refused."""
    repeats: Literal["sum", "mean", "first"] | None = None
    """How to join rows with the same time. By default they are refused."""
    since: Timestamp | None = Field(None, alias="from")
    """The first time to use."""
    until: Timestamp | None = Field(None, alias="to")
    """The time before which to stop."""
    columns: Names | None = None
    """The columns to use; by default all that hold numbers."""
    read: ReadSpec | None = None
    """In place of the scenario's `read`."""
    model: Annotated[dict[str, Any], BeforeValidator(_model, json_schema_input_type=str | dict[str, Any])] = {
        "kind": "replay"
    }
    """The input model: its `kind` and parameters."""
