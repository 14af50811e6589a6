"""The keys of a scenario. Their docstrings are the reference, and the JSON Schema's descriptions."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sbe_core.errors import InputError
from sbe_core.model.resources import Kind
from sbe_core.scenario.schema.arrivals import StreamSpec
from sbe_core.scenario.schema.changes import ChangeKeys
from sbe_core.scenario.schema.experiments import ExperimentKeys
from sbe_core.scenario.schema.fields import (
    Count,
    Duration,
    KeyFault,
    Listed,
    Name,
    Names,
    Number,
    Positive,
    Share,
    Span,
    Spec,
    Timestamp,
    Whole,
)
from sbe_core.scenario.schema.inputs import InputSpec, ReadSpec
from sbe_core.scenario.schema.pathways import FailuresSpec, Quantity, SlotsSpec
from sbe_core.scenario.schema.readings import ReadingKeys
from sbe_core.scenario.schema.shifts import ExtraShifts, ShiftSpec
from sbe_core.scenario.schema.steps import StepSpec
from sbe_core.scenario.schema.today import TodaySpec
from sbe_core.scenario.schema.unlogged import Breaks, GroupWrapUp

_OF_PEOPLE = ("at_shift_end", "breaks", "failures")
_NOT_FOR: dict[Kind, tuple[str, ...]] = {
    "people": (),
    "places": _OF_PEOPLE,
    "slots": (*_OF_PEOPLE, "places", "preempt", "wrap_up", "wrap_up_by_step"),
    "unlimited": (*_OF_PEOPLE, "shifts", "extra_shifts", "slots"),
}
_KIND_WORDS = {"places": "of places", "slots": "of slots", "unlimited": "that is unlimited"}


class GroupSpec(Spec):
    """A resource group: units that are always on duty, or that work shifts."""

    roles: Names = []
    """The roles that its units may take."""
    quantity: Quantity | None = None
    """Its units, or `unlimited`."""
    shifts: Annotated[list[ShiftSpec], Listed] = []
    """When they are on duty; by default always."""
    extra: Whole = 0
    """Added to the quantity, or to that of each shift. It may be negative; no quantity goes below 0."""
    extra_shifts: ExtraShifts = {}
    """More or fewer units at some hours, on top of the quantity or the shifts: `{"Mon 08:00-12:00": 1}`."""
    copies: Positive | None = None
    """Makes this many groups, named `NAME_1`, `NAME_2` and so on."""
    department: Name | None = None
    """A need may ask for any unit of a department."""
    at_shift_end: Literal["finish", "pause", "extend"] = "finish"
    """What a unit does when its shift ends."""
    cost_per_hour: Number = 0
    """For each unit on duty."""
    overtime_cost_per_hour: Number | None = None
    """For each unit in overtime; by default `cost_per_hour`."""
    wrap_up: GroupWrapUp | None = None
    """Unlogged time after each need: a duration, a distribution, or a share of the need such as `60%`."""
    wrap_up_by_step: dict[Name, GroupWrapUp | None] = {}
    """By the name of a step, the wrap-up after it, in place of `wrap_up`."""
    breaks: Breaks = []
    """Breaks and other duties, each under a name. A list of them, or a single one, will also do."""
    places: bool = False
    """Its units are places, such as beds. After a cut, it admits nobody until under the new number."""
    slots: SlotsSpec | None = None
    """Starts on each day, as `12` or `{Mon: 12, Tue-Fri: 8}`. With `true`, its shifts give them."""
    preempt: Literal["resume", "restart", "evict"] | None = None
    """What a higher priority does to work under way; by default it waits."""
    victim: Literal["newest", "oldest", "random"] | None = None
    """Which of the lowest priority is interrupted; by default the `newest`."""
    failures: FailuresSpec | None = None
    """Makes each unit fail, and be repaired."""

    @property
    def kind(self) -> Kind:
        if self.quantity == "unlimited":
            return "unlimited"
        if self.slots is not None and self.slots is not False:
            return "slots"
        return "places" if self.places else "people"

    @property
    def has_daily_slots(self) -> bool:
        return self.slots is not None and not isinstance(self.slots, bool)

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        keys = _NOT_FOR[self.kind] + ("quantity", "shifts") * self.has_daily_slots
        for key in keys:
            if getattr(self, key) not in (None, False, [], {}, "finish"):
                problem = f"a group {_KIND_WORDS[self.kind]} cannot have {key}"
                raise KeyFault.of(key, problem, f"leave {key} out.")
        if self.slots is True and not self.shifts:
            raise KeyFault.of(
                "slots", "slots: true needs shifts", "give shifts, or the number of slots a day."
            )
        kinds = {frozenset(shift.roles or self.roles) for shift in self.shifts} or {frozenset(self.roles)}
        kinds |= {frozenset(shift.roles) for shift in self.extra_shifts.values() if shift.roles}
        if self.places and len(kinds) > 1:
            raise KeyFault.of(
                "shifts", "the shifts of places must have the same roles", "make it two groups."
            )
        if self.victim and not self.preempt:
            raise KeyFault.of(
                "victim", "victim has no effect without preempt", "add preempt, or leave it out."
            )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.quantity is None and not self.shifts and not self.has_daily_slots:
            raise InputError("the group has no units", "give it a quantity or shifts.")
        if self.quantity is not None and self.shifts and all(s.quantity is not None for s in self.shifts):
            problem = "this quantity has no effect, since each shift has its own"
            raise KeyFault.of("quantity", problem, "use extra, or set the quantity of a shift.")
        if not self.roles and not (self.shifts and all(shift.roles for shift in self.shifts)):
            raise InputError("the group has no roles", "give roles: [...] to the group, or to every shift.")
        return self


class SessionSpec(Spec):
    """A session type: its steps, or recorded examples."""

    priority: float | None = None
    """Lower goes first under the `priority` policy; by default 0. An example's own priority comes first."""
    steps: Annotated[list[StepSpec], Field(min_length=1)] | None = None
    """The steps, in order."""
    examples: Name | None = None
    """In place of `steps`: a session file, from which each session is drawn whole."""
    attributes: dict[str, Any] = {}
    """Drawn for each session: by name, a chance for each value, or a list of equally likely values."""
    attribute_file: Name | None = None
    """A table from which each session draws one row of attributes."""
    read: ReadSpec | None = None
    """How to read that file, in place of the scenario's `read`."""
    match: Literal["time_of_week"] | None = None
    """Draw from the examples that were recorded near the same time of the week, by weight among those."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.steps is None) == (self.examples is None):
            raise InputError("a session type needs either steps or examples", "give one of them.")
        if self.examples and self.attribute_file:
            problem = "examples have the attributes of their own file"
            raise KeyFault.of("attribute_file", problem, "add these columns to the session file.")
        return self


class ExcludeSpec(Spec):
    """What is out of scope."""

    roles: Names = []
    """Needs of these roles take their time and no unit."""
    groups: Names = []
    """So do needs that only these groups could serve."""
    sessions: Names = []
    """These types do not arrive."""
    cases: Names = []
    """The examples with these ids are not used."""


class WordsSpec(Spec):
    """Your own words, for the report and the terminal. They change no number and no result table."""

    case: Name | None = None
    """What one session is called, such as `patient`; by default `case`."""
    cases: Name | None = None
    """Its plural, where that is not regular, such as `people`."""
    currency: Name | None = None
    """A sign that stands before an amount, such as `£`, or letters that follow it, such as `CHF`."""
    names: dict[str, Name] = {}
    """By the path of a value that is swept or optimized, what to call it."""
    values: dict[str, dict[str, Name]] = {}
    """By such a path, the words for some of its values, as in `{0: any doctor, 1: own doctor}`."""


class ScenarioSpec(ExperimentKeys, ReadingKeys, ChangeKeys):
    """A Simulation By Example scenario."""

    version: Literal[1] = 1
    """The version of this format."""
    name: Name | None = None
    """The title of the results; by default the file's name."""
    words: WordsSpec = Field(default_factory=WordsSpec)
    """What the results call a session, the currency, and the values that are varied."""
    start: Timestamp | None = None
    """Time 0, on a local clock whose days have 24 hours; by default a Monday at 00:00."""
    horizon: Span | None = None
    """Arrivals stop before this. It includes the warm-up."""
    max_sessions: Positive | None = None
    """Arrivals stop after this many."""
    warmup: Duration = 0
    """Sessions that arrive before this, and resource time before it, are not counted."""
    cooldown: Duration = 0
    """Arrivals go on for this long after the horizon. They compete for units, and are not counted."""
    opens_empty: bool | None = None
    """Whether the service really starts empty. By default it does if the run is a single day."""
    closes_doors: bool | None = None
    """Whether arrivals really stop at the end. By default they do if the run is a single day."""
    replications: Positive = 30
    """How many times to run."""
    seed: Count = 1
    """All chance derives from it."""
    policy: Name = "fcfs"
    """The order of waiting steps: `fcfs`, `priority`, `oldest_session` or a plug-in's."""
    overtaking: bool = True
    """Whether a step may take units that an earlier, blocked step could use."""
    parameters: dict[str, Any] = {}
    """Named values, used elsewhere as `${name}`."""
    resources: dict[str, GroupSpec] = {}
    """The resource groups, by name."""
    shift_file: Name | None = None
    """A table of shifts, or a roster as a grid, merged with `resources` by group name."""
    shift_codes: dict[Name, Name] = {}
    """What each code in that file stands for: hours such as `07:00-15:00`, or `off`."""
    sessions: Annotated[dict[str, SessionSpec], Field(min_length=1)]
    """The session types, by name."""
    inputs: dict[str, InputSpec] = {}
    """Traces and their input models, by name."""
    arrivals: Annotated[dict[str, StreamSpec], Field(min_length=1)]
    """The streams of arrivals, by name."""
    today: dict[str, TodaySpec] = {}
    """Who is already there at the start, in entries with names of your own."""
    affinity: dict[str, Share] = {}
    """By role, the share of sessions that keep their `group` and `same`; by default 1."""
    exclude: ExcludeSpec = Field(default_factory=ExcludeSpec)
    """The roles, groups, session types and cases that are out of scope."""
    read: ReadSpec = Field(default_factory=ReadSpec)
    """How to read the tables that the scenario names."""
    split_by: Names = []
    """Attributes. Each metric of a session type is also given for each of their values, as of `acuity=1`."""
    metrics: Annotated[list[str], Listed] = []
    """Further metrics, such as `wait_within_30m`, `occupancy_p95[Beds]` or `response_p95 by hour`."""
    targets: Annotated[list[str], Listed] = []
    """Bounds on metrics, such as `utilization[Beds] <= 0.85` or `wait_within_30m >= 90% each hour`."""

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if self.horizon is not None and self.warmup >= self.horizon:
            fix = "shorten the warm-up, or lengthen the horizon, which includes it."
            raise KeyFault.of("warmup", "nothing is left to measure after the warm-up", fix)
        if self.cooldown and self.horizon is None:
            fix = "give the scenario a horizon, or leave the cooldown out."
            raise KeyFault.of("cooldown", "a cooldown begins at the horizon, and there is none", fix)
        endless = [name for name, stream in self.arrivals.items() if not stream.is_listed]
        if endless and self.horizon is None and self.max_sessions is None:
            problem = f"the arrivals of '{endless[0]}' never stop"
            raise KeyFault.of("arrivals", problem, "give the scenario a horizon or max_sessions.")
        return self

    @property
    def arrivals_end(self) -> int | None:
        """No session arrives from this time on: the horizon, or the end of the cooldown."""
        return None if self.horizon is None else self.horizon + self.cooldown
