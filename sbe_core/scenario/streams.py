"""Streams of arrivals, with their names looked up and their times counted from the start."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.clock import DAY, LONGEST
from sbe_core.model.roster import since
from sbe_core.model.rules import Rules
from sbe_core.model.session import Series
from sbe_core.scenario.attributes.lookup import covers
from sbe_core.scenario.examples import Examples
from sbe_core.scenario.inputs import Inputs, Use
from sbe_core.scenario.schema.arrivals import StreamSpec, TimeOfDay
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.schema.values.amounts import Column
from sbe_core.scenario.schema.values.batches import BySession
from sbe_core.scenario.schema.values.rates import Profile
from sbe_core.scenario.source.document import Document, Keys, Place

DEFAULT_START = datetime(2024, 1, 1)


@dataclass
class Stream:
    name: str
    spec: StreamSpec
    place: Place
    mix: dict[str, float]
    """A weight for each set of examples."""
    series: Series | None = None
    at: list[int] = field(default_factory=list)
    copies: list[float] = field(default_factory=list)
    """For recorded arrivals, how often each example arrives."""

    def weights(self, examples: Examples) -> list[float]:
        """Those of the examples, or 0 where one lacks the stream's attributes."""
        wanted = self.spec.attributes.items()
        return [
            session.weight * all(covers(value, session.attributes.get(name, "")) for name, value in wanted)
            for session in examples.sessions
        ]


def find_start(spec: ScenarioSpec, examples: dict[str, Examples], document: Document) -> datetime:
    """As given; or else the Monday before the first dated arrival or shift; or else a fixed Monday."""
    if spec.start is not None:
        return spec.start
    dated = [m for stream in spec.arrivals.values() for m in stream.at or () if isinstance(m, datetime)]
    if any(stream.recorded for stream in spec.arrivals.values()):
        dated += [each.origin for each in examples.values() if each.origin]
    shifts = [shift for group in spec.resources.values() for shift in group.shifts]
    dated = dated or [datetime.combine(day, time()) for shift in shifts for day in shift.dates or ()]
    if dated:
        return datetime.combine(min(dated).date() - timedelta(days=min(dated).weekday()), time())
    if any(shift.off for shift in shifts):
        raise document.error(
            ("resources",), "a shift has dates off, but time has no start", "add start: DATE."
        )
    return DEFAULT_START


def streams_of(
    spec: ScenarioSpec, examples: dict[str, Examples], inputs: Inputs, rules: Rules, document: Document
) -> list[Stream]:
    streams = []
    for name, written in spec.arrivals.items():
        keys = ("arrivals", name)
        if isinstance(written.rate, Profile):
            written = written.model_copy(update={"rate": written.rate.hourly(rules.start)})
        stream = Stream(name, written, document.place(*keys), _mix(written, spec, examples, document, keys))
        _reweigh(stream, examples)
        uses: dict[str, Use] = {"counts": "counts", "rate": "rate", "gaps": "duration"}
        for key, use in uses.items():
            if isinstance(column := getattr(written, key), Column):
                stream.series = inputs.series(column, use, (*keys, key))
        with document.at(*keys, "at"):
            stream.at = [_since_start(moment, rules.start) for moment in written.at or ()]
        with document.at(*keys):
            _check_examples(stream, examples, spec)
        if isinstance(written.batch, BySession):
            with document.at(*keys, "batch"):
                _check_batches(written.batch, stream)
        for role in written.assign:
            with document.at(*keys, "assign", role):
                _check_assignment(written, role, rules)
        streams.append(stream)
    return streams


def _mix(
    written: StreamSpec, spec: ScenarioSpec, examples: dict[str, Examples], document: Document, keys: Keys
) -> dict[str, float]:
    mix = written.mix or ({written.session: 1.0} if written.session else None)
    if mix is None:
        names = [name for name, each in spec.sessions.items() if each.examples or not written.recorded]
        if len(names) != 1 and not (written.recorded and names):
            raise document.error(keys, "it does not say who arrives", "add session: NAME, or a mix.")
        mix = dict.fromkeys(names, 1.0)
    elif written.recorded and len(set(mix.values()) - {0}) > 1:
        problem = "each recorded example arrives once, so these weights have no effect"
        raise document.error(
            (*keys, "mix"), problem, "make them equal, or use a stream for each with a scale."
        )
    for name in mix:
        if name not in examples:
            at = (*keys, "mix", name) if written.mix else (*keys, "session")
            raise document.error(at, f"there is no session type {shown(name)}", suggest(name, examples))
    return mix


def _reweigh(stream: Stream, examples: dict[str, Examples]) -> None:
    """Let the changes that filter and weigh examples act across the mix, and on recorded arrivals."""
    stream.mix = {name: weight * examples[name].gain for name, weight in stream.mix.items()}
    if not any(stream.mix.values()):
        problem = f"the changes leave no example for the arrivals '{stream.name}'"
        raise InputError(problem, "filter out fewer, or stop them with exclude.sessions.", *stream.place)
    if stream.spec.recorded:
        stream.copies = [k for name, weight in stream.mix.items() if weight for k in examples[name].factors]


def _since_start(moment: int | datetime, start: datetime) -> int:
    if isinstance(moment, TimeOfDay):
        return (moment + since(start, start.date())) % DAY
    if isinstance(moment, int):
        return moment
    if not 0 <= since(start, moment) <= LONGEST:
        raise InputError(f"{moment} is before the start, {start}, or centuries after it", "move one of them.")
    return since(start, moment)


def _check_examples(stream: Stream, examples: dict[str, Examples], spec: ScenarioSpec) -> None:
    for name in (name for name, weight in stream.mix.items() if weight):
        sessions = examples[name].sessions
        if not any(session.weight > 0 for session in sessions):
            raise InputError(
                f"no example of '{name}' is left to draw", "exclude fewer, or check their weights."
            )
        if not any(stream.weights(examples[name])):
            wanted = ", ".join(f"{key} {shown(value)}" for key, value in stream.spec.attributes.items())
            raise InputError(
                f"no session of '{name}' has {wanted}", "check them against the type's attributes."
            )
        if stream.spec.recorded and spec.sessions[examples[name].source].attributes:
            problem = f"the examples of '{name}' arrive as they were recorded, so no attribute can be drawn"
            raise InputError(problem, "add it to the session file as a column, or draw the arrivals.")
        needs_times = stream.spec.recorded or spec.sessions[examples[name].source].match
        if needs_times and (untimed := next((s for s in sessions if s.arrival is None), None)):
            problem = f"the example '{untimed.name or name}' has no recorded arrival"
            raise InputError(problem, "use a session file with its arrival column filled in.")


def _check_batches(batch: BySession, stream: Stream) -> None:
    for name in batch.sizes.keys() - {*stream.mix, "else"}:
        raise InputError(f"{shown(name)} is not in this stream's mix", suggest(name, stream.mix))
    if "else" not in batch.sizes and (missing := [name for name in stream.mix if name not in batch.sizes]):
        raise InputError(f"the batch has no size for {shown(missing[0])}", "give it one, or add else: 1.")


def _check_assignment(written: StreamSpec, role: str, rules: Rules) -> None:
    groups = [group.name for group in rules.every_group if role in group.offered]
    if not groups:
        roles = {role for group in rules.every_group for role in group.offered}
        raise InputError(f"no group offers the role {shown(role)}", suggest(role, roles))
    weights = written.assign[role]
    if isinstance(weights, list) and len(weights) != len(groups):
        raise InputError(
            f"{len(groups)} groups offer {role}", "give a weight for each, or give them by name."
        )
    for name in weights if isinstance(weights, dict) else ():
        if name not in groups:
            raise InputError(f"{shown(name)} is not a group that offers {role}", suggest(name, groups))
