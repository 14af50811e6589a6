"""The cases as sessions."""

from collections import defaultdict
from typing import Any, Literal

import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.waiting.discipline import Order
from sbe_core.model.arrays import Floats
from sbe_core.model.metrics import ALL
from sbe_core.model.session import RoleInStep, Session, Step

TYPE = "case"
_TYPE_COLUMNS = ("type", "case_type", "sessionType")
_MOST_TYPES = 20
_RESERVED = {"": "other", ALL: f"{ALL}_", TYPE: f"{TYPE}_"}


def build_sessions(work: PreparedLog, steps: pd.DataFrame, order: Order, weights: Floats) -> list[Session]:
    """A session for each case, in order of arrival. Arrivals are ticks since the origin."""
    needs = _needs_by_step(work.needs)
    by_case: defaultdict[int, list[Step]] = defaultdict(list)
    for step, (case, name, after, delay) in enumerate(_rows(steps, "case", "activity", "after", "delay")):
        by_case[case].append(Step(name, tuple(needs[step]), after, delay))
    attributes = work.attributes
    types = [TYPE] * len(work.cases)
    if typed := _type_column(attributes):
        types, attributes = attributes[typed].replace(_RESERVED).tolist(), attributes.drop(columns=typed)
    ranks = order.rank.tolist() if order.policy == "priority" else [None] * len(types)
    others = attributes.drop(columns="priority", errors="ignore").to_dict("index")
    return [
        Session(types[case], tuple(by_case[case]), ranks[case], name, arrival, weight, others.get(case, {}))  # type: ignore[arg-type]
        for case, ((name, arrival), weight) in enumerate(
            zip(_rows(work.cases, "name", "arrival"), weights.tolist(), strict=True)
        )
    ]


def _type_column(attributes: pd.DataFrame) -> str | None:
    typed = next((name for name in _TYPE_COLUMNS if name in attributes), None)
    return typed if typed and 1 < attributes[typed].nunique() <= _MOST_TYPES else None


def case_types(work: PreparedLog, order: Order) -> "pd.Series[str]":
    """For each case, its type and its priority as one label."""
    typed, ranks = _type_column(work.attributes), order.rank * (order.policy == "priority")
    labels = pd.Series(ranks).astype(str)
    return labels + "\n" + work.attributes[typed] if typed else labels


def _rows(frame: pd.DataFrame, *columns: str) -> "zip[tuple[Any, ...]]":
    return zip(*(frame[name].tolist() for name in columns), strict=True)


def _needs_by_step(needs: pd.DataFrame) -> defaultdict[int, list[RoleInStep]]:
    needs = needs[(needs["unit"] >= 0) | (needs["work"] > 0)]
    needs = needs.assign(kept=needs.duplicated("hold", keep="last"))
    found: defaultdict[int, list[RoleInStep]] = defaultdict(list)
    for step, role, length, is_async, hold, kept, same in _rows(
        needs, "step", "role", "work", "is_async", "hold", "kept", "same"
    ):
        hold_over: Literal["keep", "release"] | None = None if hold < 0 else "keep" if kept else "release"
        found[step].append(
            RoleInStep(role, length, None, None, is_async, hold_over, "on_duty" if same else False)
        )
    return found
