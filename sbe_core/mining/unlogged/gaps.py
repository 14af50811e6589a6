"""Each unit's gaps between tasks, split into unlogged work and idle time."""

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.availability import Duty
from sbe_core.mining.spans import LONG_AGO, ints, places_of
from sbe_core.mining.unlogged.meetings import Closings, Side, settle
from sbe_core.mining.waiting.queues import Known, pairs_of
from sbe_core.model.arrays import Flags, Ints

_EXTREME = 0.2
"""The calmest and the busiest moments, this share of all, give the first guess of each distribution."""
_SIZES = 3
"""Gaps after short, middling and long tasks each have a distribution, since notes grow with the task."""
_MOSTLY = 0.5


def list_gaps(work: PreparedLog, steps: pd.DataFrame, duty: Duty, known: Known) -> pd.DataFrame:
    """A row for each time that a unit was taken, by group and start.

    Units that cases keep are left out, and so are those that are only room for an open case.
    The unit had been `free` of logged work since its `last_task` or, for the `first` of a shift, since it
    came on duty. The step had been `ready`, and `found` that many others of the group's unfinished.
    It `takes_anyone` if it needs one unit, and no particular one. The unit `went_off` duty with no further
    task at that time; where it had another, that is just when it was freed.
    """
    takes, step = duty.takes, ints(duty.takes["step"])
    before = takes.groupby("unit")[["start", "freed"]].shift(fill_value=-1)
    came_on, goes_off = _spells_on_duty(duty)
    ready = steps["ready"].mask(steps["activity"].isin(known.delays), steps["start"])
    gaps = takes[["group", "unit", "step", "activity", "start", "freed"]].assign(
        pair=2 * pairs_of(steps)[step] + work.needs.loc[takes.index, "same"],
        ready=ints(ready)[step],
        free=np.minimum(np.maximum(ints(before["freed"]), came_on), ints(takes["start"])),
        first=before["freed"] < came_on,
        last_task=before["freed"] - before["start"],
        last_activity=takes.groupby("unit")["activity"].shift(fill_value=""),
        takes_anyone=~work.needs.loc[takes.index, "same"] & ~takes["step"].duplicated(keep=False),
        is_queue=takes["activity"].isin(known.queues),
        went_off=_went_off(duty, goes_off),
    )
    gaps = gaps[(takes["hold"] >= 0).groupby(takes["group"]).transform("mean") < _MOSTLY]
    gaps = gaps[~gaps["group"].isin([name for name, roster in duty.rosters.items() if roster.always_there])]
    gaps = gaps.sort_values(["group", "start", "ready"], kind="stable")
    ready_at, freed_at = _apart(gaps, 1, "ready", "freed")
    found = np.searchsorted(np.sort(ready_at), ready_at) - np.searchsorted(np.sort(freed_at), ready_at)
    return gaps.assign(found=found)


def _spells_on_duty(duty: Duty) -> Ints:
    """For each take, when its unit had last come on duty, and when that spell ended."""
    starts, spells = ints(duty.takes["start"]), np.zeros((2, len(duty.takes)), dtype=np.int64)
    for unit, own in places_of(duty.takes["unit"]).items():
        edges = np.pad(np.clip(duty.unit_on_duty(unit).spans(), 0, None), ((0, 0), (1, 0)))
        spells[:, own] = edges[:, np.searchsorted(edges[0], starts[own], "right") - 1]
    return spells


def _went_off(duty: Duty, goes_off: Ints) -> Ints:
    """The end of the spell after a unit's last task in it, and after any other task its own end.

    Units with no hours of their own all seem to stay until the group closes. Only as many did as were on
    duty then: those that worked latest.
    """
    takes = duty.takes.assign(goes_off=goes_off)
    is_last = takes.groupby("unit")["start"].shift(-1, fill_value=goes_off.max(initial=0)) >= goes_off
    went_off = takes["freed"].copy()
    for name, own in takes[is_last].groupby("group"):
        turn = own.groupby("goes_off")["freed"].rank(method="first", ascending=False)
        stayed = own[turn <= duty.on_duty((str(name),)).at(ints(own["goes_off"]) - 1)]
        went_off[stayed.index] = stayed[["freed", "goes_off"]].max(axis=1)
    return ints(went_off)


def _apart(gaps: pd.DataFrame, tick: int, *columns: str) -> list[Ints]:
    """These times in whole `tick`s, each group moved past the one before, so that one array holds all."""
    offset = pd.factorize(gaps["group"])[0] * (ints(gaps["went_off"]).max(initial=0) // tick + 2)
    return [ints(gaps[name]) // tick + offset for name in columns]


def split_gaps(gaps: pd.DataFrame, tick: int, rng: np.random.Generator) -> pd.DataFrame:
    """The gaps with when each step `joined` its queue, and when its unit was `back` from unlogged work.

    One of the two is the start. A unit with no further task was `idle_from` some time until it went off.
    `tick` is the precision of the log's times.
    """
    cases = _cases(gaps, tick, rng)
    units = _units(gaps, tick, cases, rng)
    is_last = np.asarray(gaps["went_off"] > gaps["freed"])
    freed, went_off = _apart(gaps, tick, "freed", "went_off")
    kind = cases.group * (_SIZES + 1) + _sizes(gaps["freed"] - gaps["start"], cases.group)
    closings = Closings(freed[is_last], went_off[is_last], kind[is_last])
    settle(cases, units, closings, gaps["is_queue"].to_numpy(bool) & (cases.since < cases.start), rng)
    joined, back = (gaps["start"] - (side.start - side.came) * tick for side in (cases, units))
    idle = np.zeros(len(gaps), dtype=np.int64)
    idle[is_last] = (closings.until - closings.came) * tick
    return gaps.assign(
        joined=joined.clip(lower=gaps["ready"]),
        back=back.clip(lower=gaps["free"]),
        idle_from=(gaps["went_off"] - idle).clip(lower=gaps["freed"]),
    )


def _sizes(tasks: "pd.Series[int]", group: Ints) -> Ints:
    return np.minimum(ints(tasks.groupby(group).rank(pct=True) * _SIZES), _SIZES - 1)


def _cases(gaps: pd.DataFrame, tick: int, rng: np.random.Generator) -> Side:
    """At first, delays are taken to be like the whole waits of steps that found their group calm."""
    ready, start = _apart(gaps, tick, "ready", "start")
    pair = ints(gaps.groupby(["group", "pair"]).ngroup())
    family = ints(gaps.groupby(["group", "activity"]).ngroup().groupby(pair).first())
    calm = _lowest(ints(gaps["found"]), pair, rng)
    usual = ints(pd.Series(start - ready).where(calm).groupby(pair).transform("median"))
    emptied = np.maximum.accumulate(np.where(start - ready <= usual, start, LONG_AGO))
    joined = np.where(gaps["is_queue"], ready, np.maximum(np.minimum(ready + usual, start), emptied))
    cases = Side(ready, joined, start, pair, family, pd.factorize(gaps["group"])[0])
    cases.lengths.fit(pair[calm], (start - ready)[calm])
    return cases


def _units(gaps: pd.DataFrame, tick: int, cases: Side, rng: np.random.Generator) -> Side:
    """At first, unlogged work is taken to be like the whole gaps that began when most steps were waiting."""
    (free,), start = _apart(gaps, tick, "free"), cases.start
    kind = cases.group * (_SIZES + 1) + np.where(
        gaps["first"], _SIZES, _sizes(gaps["last_task"], cases.group)
    )
    back = np.where(cases.came < start, start, np.maximum(free, cases.last_wait(np.arange(len(start)))))
    units = Side(free, back, start, kind, np.arange(kind.max() + 1) // (_SIZES + 1), cases.group)
    pending = np.searchsorted(np.sort(cases.since), free) - np.searchsorted(start, free)
    busy = _lowest(-pending, kind, rng)
    units.lengths.fit(kind[busy], (start - free)[busy])
    return units


def _lowest(counts: Ints, kinds: Ints, rng: np.random.Generator) -> Flags:
    """Of each kind, the lowest few, and at least one. Chance breaks ties."""
    by_kind = pd.Series(counts + rng.random(len(counts))).groupby(kinds)
    return np.asarray(by_kind.rank() <= np.ceil(_EXTREME * by_kind.transform("size")))
