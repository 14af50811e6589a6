"""What must hold of every timeline. Each check reads the logs and the scenario, and simulates nothing."""

from collections import Counter, defaultdict
from itertools import pairwise

from .reference.loading import may_use
from .reference.nouns import first_assignment, policy_key, read_arrivals, ticks
from .reference.unlogged import wrap_up_owed
from .timeline import NEVER


def every_session_is_logged(timeline):
    assert [case.arrival for case in timeline.cases] == read_arrivals(timeline.scenario)


def no_unit_does_two_things_at_once(timeline):
    spans = defaultdict(list)
    for case, row in timeline.rows:
        if row.unit:
            spans[row.unit].append((row.start, max(row.end, case.seized_until(row) or 0)))
    for unit, begin, end in timeline.breaks:
        spans[unit].append((begin, end))
    for unit, seized in spans.items():
        for (_, end), (start, _) in pairwise(sorted(seized)):
            assert end <= start, f"{unit} is taken at {start} while it is seized until {end}"


def order_is_kept(timeline):
    for passage in timeline.passages:
        for row in passage.rows:
            assert (
                row.enabled == passage.enabled <= row.start == passage.rows[0].start <= passage.case.gave_up
            )
            if row.need.previous:
                earlier = passage.case.rows.get(row.need.previous)
                assert earlier and earlier.unit == row.unit and earlier.end <= row.start
    for case in timeline.cases:
        if case.gave_up == NEVER:
            assert all(passage.rows for passage in case.passages.values() if passage.step.needs)
            assert case.departure == max(passage.advanced for passage in case.passages.values())


def every_unit_is_freed(timeline):
    for case, row in timeline.rows:
        if case.next_use(row):
            assert row.released is None
        elif row.unit:
            _is_freed_after_its_wrap_up(timeline, case, row)


def _is_freed_after_its_wrap_up(timeline, case, row):
    """A run may end with a wrap-up paused, but with none under way."""
    let_go = max(row.end, case.gave_up) if row.need.hold_over == "keep" else row.end
    owed = wrap_up_owed(
        timeline.scenario["resources"][row.unit[0]], case.passages, row.need, case.gave_up < NEVER
    )
    if row.released is None:
        assert owed and timeline.at_shift_end(row.unit) == "pause"
        return
    at_work = [
        time for now, time in timeline.stretches(let_go, row.released) if not timeline.paused(row.unit, now)
    ]
    logged = [
        end - begin
        for unit, _, begin, end in timeline.unlogged
        if unit == row.unit and let_go <= begin < row.released
    ]
    assert sum(at_work) == sum(logged) == owed
    assert owed or row.released == let_go


def breaks_lie_within_shifts_and_last_as_stated(timeline):
    for (group, number), kind, begin, end in timeline.unlogged:
        if kind != "wrap_up":
            roster = timeline.rosters[group]
            assert all(number in roster.on_shift(now) for now, _ in timeline.stretches(begin, end))
            stated = ticks(roster.group["breaks"][kind]["duration"])
            is_cut = number not in roster.on_shift(end) or end == timeline.instants[-1]
            assert end - begin == stated or (is_cut and end - begin < stated)


def each_need_gets_a_fit_unit_for_its_duration(timeline):
    for _, row in timeline.rows:
        worked = sum(
            time for now, time in timeline.stretches(row.start, row.end) if timeline.works_at(row, now)
        )
        assert (row.role, worked, row.unit is None) == (row.need.role, row.need.duration, row.need.excluded)
        assert not timeline.paused(row.unit, row.start)
        if row.unit and not row.need.previous:
            assert row.role in timeline.duty[row.start].get(row.unit, [])
            assert row.need.same or may_use(row.need, row.unit[0], timeline.scenario)


def no_step_waits_while_it_could_start(timeline):
    """Once each instant is over. Without overtaking, what could serve a step is kept from those behind."""
    scenario = timeline.scenario
    for now in timeline.instants:
        seized = {row.unit for case, row in timeline.rows if row.start <= now < (case.seized_until(row) or 0)}
        seized |= {unit for unit, begin, end in timeline.breaks if begin <= now < end}
        free = {unit: roles for unit, roles in timeline.duty[now].items() if unit not in seized}
        queue = [passage for passage in timeline.passages if passage.waits_at(now)]
        for passage in sorted(queue, key=lambda p: policy_key(scenario, p.case.arrival, p.step, p.enabled)):
            fresh = [need for need in passage.step.needs if not need.previous and not need.excluded]
            options = [_options(timeline, passage.case, need, free, now) for need in fresh]
            surely = [[unit for unit in free if all(unit in option for option in each)] for each in options]
            could_start = _holds_ready(timeline, passage, now) and first_assignment(surely) is not None
            assert not could_start, f"{passage.step.name} of {passage.case.arrival} could start at {now}"
            if not scenario.get("overtaking", True):
                kept = {unit for each in options for option in each for unit in option}
                free = {unit: roles for unit, roles in free.items() if unit not in kept}


def _options(timeline, case, need, free, now):
    """The units that could serve a need: a list for each unit that `same` may mean.

    The log does not say which of the needs that started in one instant came last.
    """
    able = [unit for unit, roles in free.items() if need.role in roles]
    unbound = [unit for unit in able if may_use(need, unit[0], timeline.scenario)]
    served = [row for row in case.rows.values() if row.role == need.role and row.unit and row.start <= now]
    if not (need.same and served):
        return [unbound]
    latest = [row.unit for row in served if row.start == max(row.start for row in served)]
    lapsed = [unit for unit in latest if need.same == "on_duty" and unit not in timeline.duty[now]]
    return [unbound if unit in lapsed else [unit] * (unit in able) for unit in latest]


def _holds_ready(timeline, passage, now):
    earlier = [passage.case.rows.get(need.previous) for need in passage.step.needs if need.previous]
    return all(row and row.end <= now and not timeline.paused(row.unit, now) for row in earlier)


def sessions_give_up_when_they_should(timeline):
    for case in timeline.cases:
        reasons = set()
        for passage in (passage for passage in case.passages.values() if not passage.step.is_async):
            step = passage.step
            deadline = passage.enabled + (NEVER if step.patience is None else step.patience)
            assert (passage.rows[0].start if passage.rows else case.gave_up) <= deadline
            if not passage.rows and deadline == case.departure:
                reasons.add("abandoned")
            if not passage.rows and step.balk_at is not None and passage.enabled == case.departure:
                reasons.add("balked")
        assert case.logged["outcome"] in {"completed", *reasons}


def response_is_busy_plus_delay_plus_wait(timeline):
    for case in timeline.cases:
        parts = Counter()
        for now, time in timeline.stretches(case.arrival.time, case.departure):
            if any(timeline.works_at(row, now) and not row.need.is_async for row in case.rows.values()):
                parts["busy"] += time
            elif any(passage.ready <= now < passage.enabled for passage in case.passages.values()):
                parts["delay"] += time
            else:
                parts["wait"] += time
        logged = Counter({part: ticks(case.logged[part]) for part in ("busy", "delay", "wait")})
        assert logged.total() == case.departure - case.arrival.time
        assert logged == parts


PROPERTIES = [
    every_session_is_logged,
    no_unit_does_two_things_at_once,
    order_is_kept,
    every_unit_is_freed,
    breaks_lie_within_shifts_and_last_as_stated,
    each_need_gets_a_fit_unit_for_its_duration,
    no_step_waits_while_it_could_start,
    sessions_give_up_when_they_should,
    response_is_busy_plus_delay_plus_wait,
]


def broken_properties(timeline):
    return [check.__name__ for check in PROPERTIES if not _holds(check, timeline)]


def _holds(check, timeline):
    try:
        check(timeline)
    except AssertionError:
        return False
    return True
