"""Cases that gave up: what they waited for, and the work that they would have needed.

The log shows neither. So each borrows the rest of its path from a served case that had come the same way,
its stand-in (a hot-deck imputation). With more staff it is then served, and takes their time.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from sbe_core.mining.cases.patience import NEVER, draw_patience
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints, places_of
from sbe_core.model.arrays import Ints
from sbe_core.model.session import RoleInStep, Session, Step

NO_STAND_IN = -1
_LIKENESS = (["before", "activity", "kind"], ["before", "activity"], ["activity"], ["before"])
"""What a stand-in's step shares with the step that was given up, from the best match to the last resort."""
_WHOLE = 2**31
"""How far a case that never left is said to have come."""


def explain_leaving(
    work: PreparedLog, steps: pd.DataFrame, kinds: "pd.Series[str]", rng: np.random.Generator
) -> pd.DataFrame:
    """The steps with their `patience` and, where `left`, a `stand_in` and the parts of their wait.

    `kinds` tells apart, for each case, those that may differ in their work and in their patience.
    """
    if not steps["left"].any():
        return steps.assign(patience=NEVER, stand_in=NO_STAND_IN)
    previous, names = ints(steps["previous"]), steps["activity"].to_numpy()
    known = steps.assign(
        before=np.where(previous < 0, "", names[previous]), kind=kinds.to_numpy()[ints(steps["case"])]
    )
    roles = work.needs[work.needs["unit"] >= 0].sort_values("role").groupby("step")["role"].sum()
    known["roles"] = roles.reindex(steps.index, fill_value="")
    stand_in = _stand_ins(known, rng)
    steps = _as_waits(work, steps.assign(stand_in=stand_in))
    like = np.where(stand_in == NO_STAND_IN, steps.index, stand_in)
    waits = pd.DataFrame(
        {
            "queue": known["roles"].to_numpy()[like] + np.where(previous < 0, "", "\nlater"),
            "kind": names[like] + "\n" + known["kind"],
            "wait": steps["queueing"] + steps["off_shift"],
            "left": steps["left"],
        }
    )[known["roles"].to_numpy()[like] != ""]
    patience = pd.Series(draw_patience(waits, rng), waits.index)
    return steps.assign(patience=patience.reindex(steps.index, fill_value=NEVER))


def _stand_ins(steps: pd.DataFrame, rng: np.random.Generator) -> Ints:
    """For each step given up, a served one. Its case came further, so borrowing never runs in a circle."""
    left, case = steps["left"].to_numpy(bool), ints(steps["case"])
    served_before = steps.groupby("case").cumcount().where(steps["left"], _WHOLE)
    reached = ints(served_before.groupby(case).transform("min"))
    able = ~left & (steps["roles"] != "").to_numpy() & ~steps["is_async"].to_numpy(bool)
    found = np.full(len(steps), NO_STAND_IN)
    for shared in _LIKENESS:
        for alike in places_of(steps.groupby(shared).ngroup()).values():
            wanting, offers = alike[left[alike] & (found[alike] == NO_STAND_IN)], alike[able[alike]]
            offers = offers[np.argsort(reached[offers], kind="stable")]
            first = np.searchsorted(reached[offers], reached[wanting], "right")
            matched = first < len(offers)
            found[wanting[matched]] = offers[rng.integers(first[matched], len(offers))]
    return found


def _as_waits(work: PreparedLog, steps: pd.DataFrame) -> pd.DataFrame:
    """A step that was given up queued from its row's own arrival, or else after its stand-in's delay."""
    steps, own = steps.copy(), steps[steps["stand_in"] != NO_STAND_IN]
    joined = work.needs.groupby("step")["joined"].min()[own.index] - own["ready"]
    whole, borrowed = own["start"] - own["ready"], ints(steps["delay"])[ints(own["stand_in"])]
    delay = joined.where(joined > 0, np.where(borrowed < whole, borrowed, 0)).clip(upper=whole)
    steps.loc[own.index, ["delay", "queueing", "off_shift"]] = np.column_stack(
        (delay, whole - delay, 0 * delay)
    )
    return steps


def with_leavers(sessions: list[Session], steps: pd.DataFrame) -> list[Session]:
    """The sessions with each step's patience, and with the rest of its path where one was given up."""
    if not steps["left"].any():
        return sessions
    limits = iter(steps["patience"].tolist())
    sessions = [
        replace(each, steps=tuple(_limited(step, next(limits)) for step in each.steps)) for each in sessions
    ]
    case, place = steps["case"].tolist(), steps.groupby("case").cumcount().tolist()
    borrowing = steps["stand_in"][steps["stand_in"] != NO_STAND_IN].drop(
        steps.index[steps.duplicated(["case", "left"])], errors="ignore"
    )
    for step, other in sorted(zip(borrowing.index, borrowing, strict=True), key=lambda pair: -place[pair[0]]):
        own, lender = sessions[case[step]], sessions[case[other]]
        sessions[case[step]] = replace(
            own, steps=_continued(own.steps, place[step], lender.steps, place[other])
        )
    return sessions


def _limited(step: Step, patience: int) -> Step:
    return step if patience == NEVER else replace(step, patience=patience)


def _continued(own: tuple[Step, ...], left_at: int, other: tuple[Step, ...], like: int) -> tuple[Step, ...]:
    """Its own steps until it left; then the other's step `like`, and all that followed that one."""
    given_up, places = own[left_at], {like: left_at}
    steps = [*own[:left_at], replace(given_up, name=other[like].name, needs=other[like].needs)]
    for place, step in enumerate(other):
        if after := tuple(places[before] for before in step.after if before in places):
            places[place] = len(steps)
            steps.append(replace(step, after=after))
    return _with_holds_closed(steps, own[left_at + 1 :])


def _with_holds_closed(steps: list[Step], on_leaving: tuple[Step, ...]) -> tuple[Step, ...]:
    """A borrowed release of a unit that was never kept is plain work. Units still kept are freed last."""
    closed, kept = [], list[str]()
    for step in steps:
        needs, kept_before = [], set(kept)
        for need in step.needs:
            if need.hold_over == "keep" and need.role not in kept_before:
                kept.append(need.role)
            releases = need.hold_over == "release"
            needs.append(replace(need, hold_over=None) if releases and need.role not in kept else need)
            if releases and need.role in kept:
                kept.remove(need.role)
        closed.append(replace(step, needs=tuple(needs)))
    for role in kept:
        followed = {before for step in closed for before in step.after}
        ends = tuple(place for place in range(len(closed)) if place not in followed)
        name = next((s.name for s in on_leaving if any(n.role == role for n in s.needs)), f"Release {role}")
        closed.append(Step(name, (RoleInStep(role, 0, hold_over="release"),), ends))
    return tuple(closed)
