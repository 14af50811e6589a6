"""The combinations of keys that the rules for pathways refuse."""

from .nouns import Refused, excluded
from .roster import listed_roles, offered_roles, roles_of, with_shifts


def _refuse(reasons):
    for reason, applies in reasons.items():
        if applies:
            raise Refused(reason)


def check_steps(steps):
    for step in steps:
        _refuse(
            {
                "queue_limit on an async step": step.queue_limit is not None and step.is_async,
                "no room to wait out a lead time": step.queue_limit == 0 and step.lead_time,
                "a batch with no needs": step.batch and not step.needs,
            }
        )
        for need in step.needs:
            is_hold = need.hold_over in ("keep", "release")
            _refuse(
                {
                    "a batch with such a need": step.batch
                    and (need.is_async or need.hold_over or need.same or need.overflow_after),
                    "several roles with a binding": len(need.roles) > 1
                    and (need.group or need.same or is_hold),
                    "keep_free with one unit": need.keep_free
                    and (need.same or need.previous or need.hold_over == "release"),
                    "async until_next": need.hold_over == "until_next" and need.is_async,
                }
            )


def check_groups(scenario, types):
    every = {name: with_shifts(group) for name, group in scenario["resources"].items()}
    groups = {name: group for name, group in every.items() if name not in excluded(scenario, "groups")}
    is_strict = not scenario.get("overtaking", True)
    is_ranked = len({scenario["sessions"][name].get("priority", 0) for name in types}) > 1
    for group in every.values():
        _check_kind(group)
    for group in groups.values():
        repairer = group.get("failures", {}).get("role")
        repairer = None if is_out_of_scope(repairer, scenario) else repairer
        able = [each for each in groups.values() if repairer in offered_roles(each)]
        _refuse(
            {
                "preempt without priority": "preempt" in group
                and is_ranked
                and scenario.get("policy") != "priority",
                "preempt without overtaking": "preempt" in group and is_strict,
                "nobody to repair": repairer and not able,
                "an unfit repairer": any(
                    "slots" in each or "role" in each.get("failures", {}) for each in able
                ),
            }
        )
    for step in (step for steps in types.values() for step in steps):
        for need in step.needs:
            out = [is_out_of_scope(role, scenario) for role in need.roles]
            _refuse(
                {
                    "batch or keep_free without overtaking": is_strict and (step.batch or need.keep_free),
                    "one of several roles out of scope": len(need.roles) > 1 and any(out),
                }
            )
            for name, group in () if need.excluded else groups.items():
                fits = need.group in (None, name) and need.department in (None, group.get("department"))
                if fits and offered_roles(group) & {*need.roles}:
                    _check_served(step, need, group)


def is_out_of_scope(role, scenario):
    listing = {name for name, group in scenario["resources"].items() if role in listed_roles(group)}
    return role in excluded(scenario, "roles") or bool(listing and listing <= {*excluded(scenario, "groups")})


def _check_kind(group):
    is_unlimited, has_slots = group.get("quantity") == "unlimited", "slots" in group
    roles = {frozenset(roles_of(group, shift)) for shift in group.get("shifts", [])}
    _refuse(
        {
            "a key for people": (is_unlimited or has_slots or "places" in group)
            and group.keys() & {"at_shift_end", "breaks", "failures"},
            "preempt with no queue for units": has_slots and "preempt" in group,
            "unlimited with shifts": is_unlimited and "shifts" in group,
            "places with several sets of roles": "places" in group and len(roles) > 1,
        }
    )


def _check_served(step, need, group):
    if group.get("quantity") == "unlimited":  # It always has a free unit, so it pre-empts nobody.
        return
    _refuse(
        {
            "slots are not held": "slots" in group
            and (need.hold_over or need.same or step.batch or need.wrap_up is not None),
            "preempt with a hold or a batch": "preempt" in group
            and (step.batch or need.hold_over in ("keep", "release")),
            "async work that could be evicted": group.get("preempt") == "evict" and need.is_async,
        }
    )
