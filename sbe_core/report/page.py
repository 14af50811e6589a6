"""The report: one page that needs no network, and the short form that a notebook shows."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Any

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.answers.by_kind import Account, account_of
from sbe_core.report.gallery import DRAWERS, chart_and_view
from sbe_core.report.numbers import main_tables
from sbe_core.report.plotting.chart import Chart
from sbe_core.report.replay import replay_of
from sbe_core.report.tables import Table, other_tables
from sbe_core.report.voice import Voice

KINDS = {
    "run": "Simulation",
    "sweep": "What-if sweep",
    "optimize": "Cheapest staffing",
    "roster": "Roster",
    "import": "Imported event log",
    "validation": "Validation against a log",
    "inputs": "Input models",
}
_PLANS = ("shifts.csv",)
"""The tables that are the answer itself. They stand right below it, and are printed with it."""
FIGURE_BYTES = 3_000_000
"""The charts share this; one gets no further view past its share. plotly itself takes 5 MB."""
LONGEST_SCENARIO = 200_000
MOST_SENTENCES = 200


@dataclass
class Panel:
    chart: Chart
    views: list[tuple[str, str]]
    """Each one's label, and its figure as JSON that is safe in a script element."""
    is_wide: bool


def stored_page(results: Results, manifest: bytes) -> str:
    """The page of results as they are stored, which adds the versions to their manifest."""
    stored = json.loads(manifest)
    facts = {key: value for key, value in stored.items() if key == "versions" or key in results.manifest}
    return page(replace(results, manifest=facts))


def page(results: Results) -> str:
    """The whole of report.html. The same results give the same bytes."""
    problems: list[str] = []
    account, tables, replay = account_of(results), list[Table](), None
    panels = _panels(results, account.answer.chart, problems)
    with _noting(problems, "The replay"):
        replay = replay_of(results)
    with _noting(problems, "The table of main numbers"):
        tables = list(main_tables(results))
    return (
        _templates()
        .get_template("page.html")
        .render(
            **_said(results, account),
            **_provenance(results),
            lead=panels[0] if panels else None,
            panels=_in_rows(panels[1:]),
            replay=replay,
            problems=problems,
            plans=[table for table in tables if table.file in _PLANS],
            tables=[table for table in tables if table.file not in _PLANS],
            others=list(other_tables(results, {table.file for table in tables})),
            plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8"),
        )
    )


def notebook_html(results: Results) -> str:
    """The answer and the main tables, without figures."""
    template = _templates().get_template("notebook.html")
    return template.render(**_said(results, account_of(results)), tables=list(main_tables(results)))


@cache
def _templates() -> Environment:
    loader = PackageLoader("sbe_core.report")
    return Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


def _said(results: Results, account: Account) -> dict[str, Any]:
    assumed, notes = results.manifest.get("assumptions", []), results.tables.get("notes")
    if notes is not None and "note" in notes:
        assumed = [*assumed, *notes.note]
    voice = Voice(results)
    return {
        "title": results.title,
        "kind": KINDS[results.kind],
        "answer": account.answer,
        "warnings": _bounded(account.cautions),
        "details": _bounded(account.details),
        "method": _bounded([each for each in account.method if each not in assumed]),
        "assumptions": _bounded(assumed),
        "is_simulated": "summary" in results.tables,
        "case": voice.words.case,
        "paths": voice.names,
    }


def _bounded(sentences: list[str]) -> list[str]:
    more = len(sentences) - MOST_SENTENCES
    return sentences[:MOST_SENTENCES] + [f"And {more:,} more, in the result files."] * (more > 0)


def _panels(results: Results, lead: str, problems: list[str]) -> list[Panel]:
    """The answer's chart comes first, at the answer's view, even if the page would not otherwise have it."""
    charts, panels = list[Chart](), []
    for drawer in DRAWERS[results.kind]:
        with _noting(problems, "A figure"):
            charts += [chart for chart in drawer(results) if chart.views]
    name, of = chart_and_view(lead)
    first = [chart.opening_at(of) for chart in charts if chart.name == name]
    charts = first + [chart for chart in charts if chart.on_page and chart.name != name]
    for chart in charts:
        with _noting(problems, f"The figure '{chart.title}'"):
            panels.append(Panel(chart, list(_views(chart, FIGURE_BYTES // len(charts))), chart.is_wide))
    return panels


@contextmanager
def _noting(problems: list[str], part: str) -> Iterator[None]:
    """A table of another shape than expected costs the page that part alone, and the page says so."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        problems.append(f"{part} could not be made from the stored tables ({error!r}).")


def _in_rows(panels: list[Panel]) -> list[Panel]:
    """Narrow panels stand in pairs; one that is left alone takes the whole row."""
    place = 0
    while place < len(panels):
        is_pair = place + 1 < len(panels) and not (panels[place].is_wide or panels[place + 1].is_wide)
        panels[place].is_wide = not is_pair
        place += 1 + is_pair
    return panels


def _views(chart: Chart, room: int) -> Iterator[tuple[str, str]]:
    size = 0
    for of in islice(chart.views, chart.most_views):
        if size > room:
            return
        figure = json.dumps(chart.figure(of), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        size += len(figure)
        yield chart.labels.get(of, "All" if of == ALL else of), figure


def _provenance(results: Results) -> dict[str, Any]:
    """What is needed to repeat the job."""
    facts = dict(results.manifest)
    hashes, versions = facts.pop("files", {}), facts.pop("versions", {})
    scenario = facts.pop("scenario") if isinstance(facts.get("scenario"), dict) else None
    shown = {key: facts.pop(key) for key in ("seed", "replications", "start", "log", "trace") if key in facts}
    rest = {key: value for key, value in facts.items() if key not in ("figures", "assumptions", "headline")}
    return {
        "facts": {key.capitalize(): value for key, value in shown.items()},
        "hashes": hashes,
        "versions": ", ".join(f"{name} {version}" for name, version in versions.items()),
        "texts": {
            title: _as_yaml(data)
            for title, data in (("The scenario, with its changes made", scenario), ("Settings", rest))
            if data
        },
    }


def _as_yaml(data: object) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(
        data, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )
    return text[:LONGEST_SCENARIO] + "\n# The rest is in manifest.json." * (len(text) > LONGEST_SCENARIO)
