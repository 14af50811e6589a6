"""Turn an example into a session that begins part of the way through it."""

from dataclasses import replace

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.clock import MINUTE
from sbe_core.model.pathways.graph import is_routed
from sbe_core.model.pathways.routes import WAYS
from sbe_core.model.rules import Rules
from sbe_core.model.session import Amount, Distribution, RoleInStep, Session, Step
from sbe_core.scenario.schema.today import PartOfStay
from sbe_core.scenario.today.candidates import amount_under_way
from sbe_core.scenario.today.history import History
from sbe_core.scenario.today.people import Person
from sbe_core.scenario.today.remaining import LengthTables, Rest, Shortened, part_of


class Resumer:
    """Resumes sessions for one person. Holds stay paired as they were in the example."""

    def __init__(self, person: Person, rules: Rules, lengths: LengthTables) -> None:
        self.person, self.rules, self.lengths = person, rules, lengths
        self.so_far = person.so_far or 0

    def resumed(self, session: Session, place: int) -> Session:
        """A step that takes the units it has, if any; the rest of its stretch; and all that routes need."""
        history, person = History(session, place), self.person
        kept = history.kept()
        if person.state == "in_service":
            lead, own = [], self._in_service(session.steps[place], [need for _, need in kept])
        else:
            taken = kept + history.blocked(person.came_from)
            needs = tuple(_retaken(need) for _, need in taken)
            lead = [Step(taken[-1][0].name, needs, under_way=True)] if taken else []
            own = self._not_started(session.steps[place])
        places = {old: new for new, old in enumerate(history.ahead, len(lead))}
        steps = lead
        for old, new in places.items():
            step = own if old == place else session.steps[old]
            # No step may use a held unit before the first has taken it.
            after = tuple(places[each] for each in step.after if each in places) or (0,) * bool(
                new and (lead or kept)
            )
            steps = [*steps, replace(step, after=after, by_route=False, source=None)]
        return replace(
            session,
            steps=tuple(_with_routes(steps, session) if is_routed(session) else _renumbered(steps)),
            name=person.name or session.name,
            priority=session.priority if person.priority is None else person.priority,
            attributes={**session.attributes, **person.attributes},
        )

    def _not_started(self, step: Step) -> Step:
        if self.person.state == "in_delay":
            return replace(step, delay=self._rest(step.delay))
        if step.patience is None and self.person.left is not None:
            raise InputError(f"step '{step.name}' has no patience for left to be the rest of", "remove left.")
        needs = (replace(need, overflow_after=self._shortened(need.overflow_after)) for need in step.needs)
        return replace(
            step,
            needs=tuple(needs),
            delay=0,
            balk_at=None,
            queue_limit=None,
            lead_time=self._shortened(step.lead_time),
            patience=None if step.patience is None else self._rest(step.patience),
        )

    def _in_service(self, step: Step, kept: list[RoleInStep]) -> Step:
        if step.batch:
            problem = f"step '{step.name}' serves batches, and it is not known who is served together"
            raise InputError(problem, "list them as waiting, or at the step after it.")
        stay, held = amount_under_way(step, "in_service", self.lengths), {need.hold: need for need in kept}
        needs = [self._at_work(need, need.duration is stay) for need in self._in_group(step)]
        needs = [need for need in needs if not self._is_slot(need)]
        needs = [_on_own_unit(need, held.pop(need.hold)) if need.hold in held else need for need in needs]
        return Step(
            step.name, (*needs, *map(_retaken, held.values())), line=step.line, next=step.next, under_way=True
        )

    def _is_slot(self, need: RoleInStep) -> bool:
        """A need with no time of its own that only slots serve. Its slot was one of an earlier day."""
        groups = [group for key in need.keys for group in self.rules.serving.get(key, ())]
        return need.duration == 0 and bool(groups) and all(group.kind == "slots" for group in groups)

    def _in_group(self, step: Step) -> list[RoleInStep]:
        """The step's needs, with the first that the person's group can serve bound to it."""
        needs, name = list(step.needs), self.person.group
        if name is None:
            return needs
        for number, need in enumerate(needs):
            durations = [need.duration, *(each.duration for each in need.overflow)]
            for key, duration in zip(need.keys, durations, strict=True):
                if any(group.name == name and key.role in group.listed for group in self.rules.every_group):
                    duration = need.duration if duration is None else duration
                    needs[number] = replace(need, role=key.role, duration=duration, group=name, overflow=())
                    return needs
        roles = {key.role for need in needs for key in need.keys}
        able = [group.name for group in self.rules.every_group if roles & group.listed]
        raise InputError(f"no group {shown(name)} serves step '{step.name}'", suggest(name, able))

    def _at_work(self, need: RoleInStep, is_stay: bool) -> RoleInStep:
        left = self._rest if is_stay else self._beside
        overflow = (
            each if each.duration is None else replace(each, duration=left(each.duration))
            for each in need.overflow
        )
        return replace(
            need, duration=left(need.duration), overflow=tuple(overflow), overflow_after=0, keep_free=0
        )

    def _rest(self, amount: Amount) -> int | Distribution:
        left, so_far = self.person.left, self.person.so_far
        if left is not None:
            return part_of(self.lengths(amount), left) if isinstance(left, PartOfStay) else left
        if amount == 0:
            return 0
        if self.person.state == "waiting":
            so_far = self.so_far
        if isinstance(amount, int) and so_far is not None and amount >= so_far:
            return amount - so_far
        return Rest(self.lengths(amount), None if so_far is None else so_far / MINUTE)

    def _beside(self, amount: Amount) -> int | Distribution:
        """What is left of a need that began with the stay."""
        if isinstance(amount, int):
            return self._shortened(amount)
        return Shortened(self.lengths(amount), self.so_far / MINUTE)

    def _shortened(self, time: int) -> int:
        return max(time - self.so_far, 0)


def _retaken(need: RoleInStep) -> RoleInStep:
    """The same unit, taken with no work."""
    overflow = tuple(replace(each, duration=None) for each in need.overflow)
    idle = replace(need, duration=0, scale=None, is_async=False, same=False, is_held=False)
    return replace(idle, overflow=overflow, overflow_after=0, keep_free=0)


def _on_own_unit(need: RoleInStep, keep: RoleInStep) -> RoleInStep:
    """A need that works on a held unit takes that unit itself."""
    taking = replace(need, is_held=False, group=need.group or keep.group, department=keep.department)
    return replace(taking, hold_over=None, hold=None) if need.hold_over == "release" else taking


def _renumbered(steps: list[Step]) -> list[Step]:
    """Holds are numbered from 0, and those that are over have left gaps."""
    holds = sorted({need.hold for step in steps for need in step.needs if need.hold is not None})

    def renumbered(need: RoleInStep) -> RoleInStep:
        return need if need.hold is None else replace(need, hold=holds.index(need.hold))

    return [replace(step, needs=tuple(map(renumbered, step.needs))) for step in steps]


def _with_routes(head: list[Step], session: Session) -> list[Step]:
    """The example's own steps follow, whole, and every route leads among those."""
    places = range(len(head), len(head) + len(session.steps))
    whole = [replace(s, after=tuple(places[k] for k in s.after), by_route=not s.after) for s in session.steps]
    return [
        replace(step, **{way: route.moved(places) for way in WAYS if (route := getattr(step, way))})
        for step in head + whole
    ]
