"""The table `readings`: a row for each point or plan, reading and main measure."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results

TABLE = "readings"
ORDER = ("least_queueing", "likely", "most_queueing")
MEASURE = ["metric", "of"]
_LEVEL = ["mean", "ci_low", "ci_high"]
_CHANGE = {"mean": "change", "ci_low": "change_low", "ci_high": "change_high", "real": "real"}


def paths_of(table: pd.DataFrame) -> list[str]:
    """The columns that name a point or a plan."""
    return list(table.columns[: list(table.columns).index("reading")])


def _worst(verdicts: "pd.Series[str]") -> str:
    return next((each for each in ("fails", "unclear") if each in set(verdicts)), "holds")


def _comparable(found: Mapping[str, Results], main: Results) -> dict[str, Results]:
    """Where a reading's first point failed, its differences are from another point."""
    return {
        name: each for name, each in found.items() if each.manifest["baseline"] == main.manifest["baseline"]
    }


def sweep_table(found: Mapping[str, Results], main: Results) -> pd.DataFrame:
    """`best` marks a reading's best plan under each condition, if it meets the targets."""
    paths, parts = list(main.manifest["baseline"]), []
    keys = [*paths, *MEASURE]
    wanted = main.tables["points"][paths].merge(
        pd.DataFrame(main.manifest["headline"], columns=MEASURE), "cross"
    )
    for name, results in found.items():
        tables = results.tables
        rows = wanted.merge(tables["summary"][[*keys, *_LEVEL]], "left", keys)
        changes = tables["differences"][[*keys, *_CHANGE]].rename(columns=_CHANGE)
        rows = rows.merge(changes if name in _comparable(found, main) else changes.head(0), "left", keys)
        rows["real"] = rows["real"].eq(True)
        if "targets" in tables:
            rows = rows.merge(
                tables["targets"].groupby(paths).verdict.agg(_worst).reset_index(), "left", paths
            )
            rows["verdict"] = rows["verdict"].fillna("cannot run")
        if "best" in tables:
            best = tables["best"][tables["best"].meets_targets.fillna(True)]
            rows["best"] = pd.MultiIndex.from_frame(rows[paths]).isin(pd.MultiIndex.from_frame(best[paths]))
        rows.insert(len(paths), "reading", name)
        parts.append(rows)
    return pd.concat(parts, ignore_index=True)


def with_ranges(found: Mapping[str, Results], main: Results) -> dict[str, pd.DataFrame]:
    """A sweep's summary and differences, with the lowest and highest mean that any reading gives.

    Their intervals reach further, by the chance in the runs.
    """
    keys, ranged = [*main.manifest["baseline"], *MEASURE], {}
    for name, sources in (("summary", found), ("differences", _comparable(found, main))):
        rows = pd.concat([each.tables[name] for each in sources.values()], ignore_index=True)
        rows = rows.fillna({"ci_low": rows["mean"], "ci_high": rows["mean"]})
        ends = rows.groupby(keys).agg(
            readings_low=("mean", "min"),
            readings_high=("mean", "max"),
            readings_ci_low=("ci_low", "min"),
            readings_ci_high=("ci_high", "max"),
        )
        ranged[name] = main.tables[name].merge(ends.reset_index(), "left", keys)
    return ranged


def plan_rows(
    plan: Mapping[str, Any], reading: str, tables: Mapping[str, pd.DataFrame], own: Results, is_best: bool
) -> pd.DataFrame:
    """One plan on one reading. `own` is that reading's optimization; a plan with no `tables` cannot run."""
    targets = own.tables["targets"][MEASURE].itertuples(index=False, name=None)
    measures = [*targets, ("wait", ALL), *[("cost", ALL)] * (own.manifest["objective"] == "cost")]
    rows = pd.DataFrame(
        [{**plan, "reading": reading, "metric": m, "of": of} for m, of in dict.fromkeys(measures)]
    )
    summary = (tables["summary"] if tables else own.tables["summary"].head(0))[[*MEASURE, *_LEVEL]]
    verdict = _worst(tables["targets"].verdict) if tables else "cannot run"
    return rows.merge(summary, "left", MEASURE).assign(verdict=verdict, best=is_best)
