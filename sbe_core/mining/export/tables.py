"""What an import found, as tables. Times are minutes."""

import numpy as np
import pandas as pd

from sbe_core.analysis.profiles.step_graph import step_graphs
from sbe_core.mining.cases.patience import patience_table
from sbe_core.mining.export.unlogged import unlogged_table
from sbe_core.mining.log.seizures import seizures
from sbe_core.mining.model import Model
from sbe_core.mining.replay import Replay
from sbe_core.mining.spans import cover_by_minute, ints
from sbe_core.model.clock import MINUTE
from sbe_core.model.findings import SET_ASIDE, as_finding
from sbe_core.model.metrics import ALL

TABLES = (
    "waiting",
    "replay",
    "groups",
    "unlogged",
    "staffing",
    "affinity",
    "patience",
    "clusters",
    "outliers",
    "cases",
    "notes",
    "figure_nodes",
    "figure_links",
)
PARTS = ["work", "queueing", "off_shift", "delay"]
_GROUP_COLUMNS = [
    "group",
    "roles",
    "resources",
    "units",
    "hours_a_week",
    "at_shift_end",
    "utilization",
    "queueing",
    "members",
]


def import_tables(model: Model, replay: Replay, notes: list[str]) -> dict[str, pd.DataFrame]:
    """By the names in TABLES."""
    cases, staffing = _cases(model, replay), _staffing(model)
    odd = cases.assign(reason=model.cases["reason"])[model.cases["reason"] != ""]
    kinds = ["set aside" if as_finding(note).kind == SET_ASIDE else "assumed" for note in notes]
    tables = (
        _waiting(model),
        _replay(model, replay),
        _groups(model, staffing),
        unlogged_table(model),
        staffing,
        model.affinity,
        patience_table(model.steps),
        model.clusters,
        odd[["case", "cluster", "response", "reason"]].reset_index(drop=True),
        cases,
        pd.DataFrame({"kind": kinds, "note": notes}, dtype="str"),
        *step_graphs(model.sessions),
    )
    return dict(zip(TABLES, tables, strict=True))


def _waiting(model: Model) -> pd.DataFrame:
    """Means for a step of each activity, after a row of the totals for a case."""
    steps = model.steps.assign(work=model.work.needs.groupby("step")["work"].max())
    by_activity = (steps[PARTS] / MINUTE).groupby(steps["activity"], sort=False)
    table = by_activity.mean().assign(steps=by_activity.size())
    total = by_activity.sum().sum().to_frame(ALL).T / len(model.cases)
    table = pd.concat([total.assign(steps=len(steps)), table])
    return table.rename_axis("activity").reset_index()[["activity", "steps", *PARTS]]


def _replay(model: Model, replay: Replay) -> pd.DataFrame:
    recorded = model.cases["response"].to_numpy(dtype=np.float64)
    responses = {"log": recorded, "replayed": replay.staffed, "ample staff": replay.ample}
    rows = [(name, np.mean(each), *np.quantile(each, [0.5, 0.9])) for name, each in responses.items()]
    return pd.DataFrame(rows, columns=["of", "mean", "p50", "p90"])


def _cases(model: Model, replay: Replay) -> pd.DataFrame:
    work = model.work
    return pd.DataFrame(
        {
            "case": work.cases["name"],
            "arrival": np.datetime64(work.origin, "us") + ints(work.cases["arrival"]),
            "cluster": model.cases["cluster"],
            "weight": model.weights.of_case,
            "response": model.cases["response"],
            "replayed": replay.staffed[0],
            "cut": model.weights.cut,
            "gave_up": model.steps.groupby("case")["left"].any(),
            "gave_up_replayed": replay.gave_up[0],
        }
    )


def _staffing(model: Model) -> pd.DataFrame:
    """Units on duty and at work in each hour of an average week. Work that is paused does not count."""
    work, parts = model.work, [pd.DataFrame({"group": [], "hour": [], "on_duty": [], "busy": []})]
    seen = np.maximum(cover_by_minute(*work.observed.spans()), 1)
    for name, own in seizures(work.needs).groupby("group"):
        roster = model.rosters[str(name)]
        freed = np.minimum(ints(own["freed"]), work.observed.times[-1])
        at_work = cover_by_minute(ints(own["start"]), freed) / seen
        if roster.at_shift_end == "pause":
            at_work = np.minimum(at_work, roster.staffing)
        hourly = {"on_duty": roster.staffing, "busy": at_work}
        hourly = {key: values.reshape(-1, 60).mean(axis=1) for key, values in hourly.items()}
        parts.append(pd.DataFrame({"group": name, "hour": np.arange(168), **hourly}))
    return pd.concat(parts[1:] or parts, ignore_index=True)


def _groups(model: Model, staffing: pd.DataFrame) -> pd.DataFrame:
    needs, rows = model.work.needs, []
    hours = staffing.groupby("group")[["on_duty", "busy"]].sum()
    seen = cover_by_minute(*model.work.observed.spans()) > 0
    for name, own in seizures(needs).groupby("group"):
        roster = model.rosters[str(name)]
        members = sorted(set(own["resource"]) - {""})
        on_duty = max(roster.staffing[seen].sum() / 60, 1 / 60)
        rows.append(
            (
                name,
                ", ".join(role for role, groups in model.roles.items() if name in groups),
                len(members),
                int(roster.staffing.max()),
                (roster.staffing > 0).sum() / 60,
                roster.at_shift_end,
                min(hours["busy"][name] / on_duty, 1),
                model.steps["queueing"].loc[own["step"].unique()].sum() / MINUTE / len(model.cases),
                ", ".join(members),
            )
        )
    return pd.DataFrame(rows, columns=_GROUP_COLUMNS)
