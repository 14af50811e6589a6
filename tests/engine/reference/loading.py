"""What is settled before the run: pairs (rule 5), refusals (7 and 12), affinity (13) and scope (17)."""

from collections import Counter

from .nouns import DAY, Refused, excluded, first_assignment, read_steps
from .refusals import check_groups, check_steps
from .roster import Roster, listed_roles, offered_roles, with_shifts
from .routes import check_routes, is_routed, pair_by_role, steps_before


def load_types(scenario):
    """The steps of each session type that arrives. Refusals come before affinity is relaxed."""
    types = {}
    for name, session in scenario["sessions"].items():
        steps = read_steps(session["steps"])
        in_order(steps)
        if is_routed(steps):
            check_routes(steps)
            pair_by_role(steps)
        else:
            _pair_holds(in_order(steps))
        check_steps(steps)
        if name in excluded(scenario, "sessions"):
            continue
        types[name] = steps
        for step in in_order(steps):
            _check_same(step)
            _check_units_exist(step, scenario)
            for need in step.needs:
                need.excluded = _out_of_scope(need, scenario)
    check_groups(scenario, types)
    for need in (need for steps in types.values() for step in in_order(steps) for need in step.needs):
        _relax(need, scenario)
        need.excluded = need.previous.excluded if need.previous else _out_of_scope(need, scenario)
    return types


def groups_in_scope(scenario):
    return {
        name: with_shifts(group)
        for name, group in scenario["resources"].items()
        if name not in excluded(scenario, "groups")
    }


def may_use(need, name, scenario):
    """Whether a group meets a need's `group` and `department`."""
    department = scenario["resources"][name].get("department")
    return need.group in (None, name) and need.department in (None, department)


def in_order(steps):
    """Each step after those it follows, and otherwise as listed."""
    done = []
    while len(done) < len(steps):
        ready = [step for step in steps if step not in done and all(s in done for s in step.after)]
        if not ready:
            raise Refused("a cycle of steps")
        done.append(ready[0])
    return done


def _pair_holds(steps):
    tally = Counter((need.role, need.hold_over) for step in steps for need in step.needs)
    holds = []  # Each is a list of its uses, as (step, need); the oldest hold comes first.
    for step in steps:
        for need in step.needs:
            if need.hold_over not in ("keep", "release"):
                continue
            own_unit = need.hold_over == "keep" and tally[need.role, "keep"] == tally[need.role, "release"]
            if not own_unit and (hold := _hold_for(step, need, holds)):
                need.previous = hold[-1][1]
                hold.append((step, need))
            elif need.hold_over == "keep":
                holds.append([(step, need)])
            else:
                raise Refused("a release with nothing held")
            need.hold = need.previous.hold if need.previous else need
    if any(hold[-1][1].hold_over == "keep" for hold in holds):
        raise Refused("a keep never released")


def _hold_for(step, need, holds):
    before = steps_before(step)

    def named(hold):
        return next((use.group for _, use in hold if use.group), None)

    fitting = [
        hold
        for hold in holds
        if hold[0][1].role == need.role
        and hold[0][0] in before
        and hold[-1][0] is not step
        and hold[-1][1].hold_over == "keep"
        and (need.group is None or named(hold) in (None, need.group))
    ]
    usable = [hold for hold in fitting if hold[-1][0] in before]
    if fitting and not usable:
        raise Refused("two uses of one hold on parallel branches")
    # The rule is silent on a need that names no group. It prefers a hold that names none, and so leaves the
    # named holds to the needs that name them.
    return min(usable, key=lambda hold: named(hold) != need.group, default=None)


def _check_same(step):
    roles = [need.role for need in step.needs if need.same]
    if len(roles) > len(set(roles)):
        raise Refused("two needs for the same unit")


def _relax(need, scenario):
    """Only shares of 0 and 1 need no draw."""
    if not {0: False, 1: True}[scenario.get("affinity", {}).get(need.role, 1)]:
        need.group, need.same = None, False


def _out_of_scope(need, scenario):
    """A group in scope keeps its needs in scope even with no units, or a cut to 0 would end all waits."""
    able = [
        name
        for name, group in scenario["resources"].items()
        if need.role in listed_roles(group) and may_use(need, name, scenario)
    ]
    only_excluded = bool(able) and all(name in excluded(scenario, "groups") for name in able)
    return need.role in excluded(scenario, "roles") or only_excluded


def _check_units_exist(step, scenario):
    """Whether they are ever on duty together, each in its role, shows only in the run."""
    choices = [
        [
            (name, number)
            for name, group in groups_in_scope(scenario).items()
            if offered_roles(group) & {*need.roles} and may_use(need, name, scenario)
            for number in range(Roster(scenario, name).most_units(21 * DAY))
        ]
        for need in step.needs
        if not _out_of_scope(need, scenario)
    ]
    if first_assignment(choices) is None:
        raise Refused("more units at once than exist")
    needs = [need for need in step.needs if not _out_of_scope(need, scenario)]
    if any(len(units) <= need.keep_free for need, units in zip(needs, choices, strict=True)):
        raise Refused("keep_free leaves no unit to take")
    offered = {role for group in groups_in_scope(scenario).values() for role in offered_roles(group)}
    if any(len(need.roles) > 1 and not offered >= {*need.roles} for need in step.needs):
        raise Refused("one of several roles that nobody offers")
