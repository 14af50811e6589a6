"""The keys of a mapping file. Most values are the names of columns; "" says that there is none."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_duration


def _text(value: Any) -> Any:
    """YAML reads a header such as 2 or true as something else."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value) if isinstance(value, int | float) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value in (None, "") else [value]


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], BeforeValidator(_listed)]
Column = Annotated[str | None, BeforeValidator(_text)]
"""None where the key is left out, so that the column is looked for."""
Unit = Literal["milliseconds", "seconds", "minutes", "hours", "days"]

EACH_ROW, NEVER = "row", "never"
"""Values of `new_case_after`, beside a duration."""
EVENT_COLUMNS = (
    *("case", "activity", "resource", "group", "start", "end"),
    *("duration", "lifecycle", "arrival", "outcome"),
)


class StepMapping(BaseModel):
    """One step of a visit."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[Text, Field(min_length=1)]
    activity: Text = ""
    """A column that names the step row by row."""
    start: Text = ""
    end: Text = ""
    wait: Text = ""
    duration: Texts = []
    total: Text = ""
    """The time from the arrival to the step's end."""
    wrap_up: Text = ""
    left: Text = ""
    """When those who gave up waiting for it left."""
    resource: Texts = []
    team: Text = ""
    group: Text = ""
    """A name for those who do it, where no column names them."""
    beds: bool = False
    needed: bool = False
    """A visit that came, and had neither this step nor a later one, gave up."""

    @model_validator(mode="after")
    def _has_times(self) -> Self:
        if not (self.start or self.end or self.duration or self.total):
            raise InputError(f"the step '{self.name}' has no times", "give it a start, an end or a duration.")
        return self

    @property
    def staffed(self) -> bool:
        return bool(self.resource or self.team or self.group)


class LogMapping(BaseModel):
    """How a log is read. With `steps`, each row is a whole visit; otherwise it is an event or a task."""

    model_config = ConfigDict(extra="forbid")

    case: Column = None
    activity: Column = None
    type: Column = None
    resource: Column = None
    group: Column = None
    date: Column = None
    start: Column = None
    end: Column = None
    duration: Column = None
    lifecycle: Column = None
    arrival: Column = None
    booked: Column = None
    seen_early: bool | None = None
    outcome: Column = None
    gave_up: Texts | None = None
    steps: list[StepMapping] = []
    units: dict[Text, Unit] = {}
    new_case_after: Column = None
    beds: bool | None = None
    infer_staff: bool | None = None
    staff: dict[Text, Annotated[int, Field(gt=0, le=100_000)]] = {}
    shifts: Text = ""
    leave_out: dict[Text, Texts] = {}
    skip_bad_rows: bool = False
    check: bool = True
    read: dict[str, Any] = {}

    @field_validator("new_case_after")
    @classmethod
    def _is_a_pause(cls, value: str) -> str:
        if value not in (EACH_ROW, NEVER):
            parse_duration(value)
        return value

    def given(self) -> dict[str, str]:
        """The columns of an event log that are named."""
        return {name: getattr(self, name) for name in EVENT_COLUMNS if getattr(self, name) is not None}

    def changed(self, **keys: Any) -> Self:
        return self.model_copy(update=keys)

    def filled(self, **keys: Any) -> Self:
        """With these values, where it has none."""
        return self.changed(**{name: value for name, value in keys.items() if getattr(self, name) is None})
