"""A session type's steps as a graph, with a row for each step so that no two labels can meet."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.arrays import Floats
from sbe_core.model.results import Results
from sbe_core.report.plotting.chart import Chart, Json, drawn_from
from sbe_core.report.plotting.marks import dots, line
from sbe_core.report.plotting.style import BLUE, GRAY, VERMILION, axis, figure, text, tint, wrapped
from sbe_core.wording import Words, counted

ROW, ROUTED_ROW = 46, 66
"""Pixels."""
_GIVING_UP = {"on_abandon": "if out of patience", "on_balk": "if turned away"}
_ALONG = np.linspace(0, 1, 21)


@drawn_from("figure_nodes")
def flows(results: Results, nodes: pd.DataFrame) -> Iterator[Chart]:
    links = results.tables.get("figure_links", pd.DataFrame(columns=["type", "source", "target", "share"]))
    types = {str(name): rows for name, rows in nodes.groupby("type", sort=False)}
    views = {name: partial(_graph, rows, links[links.type == name]) for name, rows in types.items()}
    caption = "Each step with the roles that it needs. An arrow leads to a step that follows."
    if "way" in links:
        caption += " A step's note gives the chance of each route from it; the rest leave."
    elif (nodes.share < 1).any() or (links.share < 1).any():
        caption += " A share is of the examples. Thick arrows are common, and the rarest are left out."
    yield Chart(
        "flow",
        f"The steps of {Words.of_manifest(results.manifest).a_case}",
        caption,
        views,
        {n: _label(n, r) for n, r in types.items()},
        is_wide=False,
    )


def _label(name: str, nodes: pd.DataFrame) -> str:
    examples, steps = nodes.examples.iloc[0], nodes.all_steps.iloc[0]
    facts = [counted(examples, "example")] if examples > 1 else []
    facts += [f"{len(nodes)} of {steps} steps"] if steps > len(nodes) else []
    return f"{name} ({', '.join(facts)})" if facts else name


def _graph(nodes: pd.DataFrame, links: pd.DataFrame) -> Json:
    """Steps at one depth get a lane each. Long links bow out: on to the left, back to the right."""
    places = nodes.groupby("depth").cumcount()
    lanes = np.asarray(places / max(places.max(), 2) * 2, np.float64)
    names, traces, seen = list(nodes.step), list[Json](), set[str]()
    for link in links.sort_values("share").itertuples():
        trace = _arrow(link, lanes, names)
        traces.append(trace | {"showlegend": trace["showlegend"] and trace["name"] not in seen})
        seen.add(trace["name"])
    hover = [f"{text(row.step)}<br>{text(row.needs)}" for row in nodes.itertuples()]
    traces.append(
        dots(
            lanes,
            range(len(nodes)),
            "",
            BLUE,
            hover=hover,
            size=9 + 7 * nodes.share,
            opacity=1,
            line={"width": 0},
        )
    )
    reach = np.concatenate([trace["x"] for trace in traces])
    edge = {"x": reach.max() + 0.4, "xanchor": "left", "align": "left", "showarrow": False}
    labels = [
        edge | {"y": row.node, "text": _step_label(row, _onward(row.node, links, names))}
        for row in nodes.itertuples()
    ]
    x = axis(visible=False, fixedrange=True, range=[reach.min() - 0.4, max(reach.max(), 0.5) + 0.4])
    y = axis(visible=False, fixedrange=True, range=[len(nodes) - 0.5, -0.5])
    width = min(0.36, 0.09 * (x["range"][1] - x["range"][0]))
    layout: Json = {
        "height": 50 + (ROUTED_ROW if "way" in links else ROW) * len(nodes),
        "annotations": labels,
        "margin": {"l": 4, "r": 4, "t": 12, "b": 8},
        "showlegend": bool(seen - {""}),
    }
    return figure(traces, x | {"domain": [0, width]}, y, **layout)


def _way(link: Any) -> str:
    """Empty for a link that is no route."""
    way = getattr(link, "way", "")
    return way if isinstance(way, str) else ""


def _how(link: Any) -> str:
    share = f"{link.share * 100:.3g}%"
    if _way(link) in _GIVING_UP:
        return _GIVING_UP[_way(link)] + (f", {share}" if link.share < 1 else "")
    return "by choice" if _way(link) == "choice" else share if _way(link) else f"{link.share:.0%}"


def _onward(node: Any, links: pd.DataFrame, names: list[str]) -> str:
    """The routes that its arrows alone do not explain."""
    own = (link for link in links[links.source == node].itertuples() if _way(link))
    return "; ".join(_route(link, names) for link in own if _how(link) != "100%")


def _route(link: Any, names: list[str]) -> str:
    return f"→ {names[link.target]} {_how(link)}"


def _step_label(node: Any, onward: str) -> str:
    share = "" if node.share == 1 else f" · {node.share:.0%}" if node.share >= 0.005 else " · under 1%"
    needs = wrapped(node.needs or "no resource", 40, 1 if onward else 2)
    needs += f"<br>{wrapped(onward, 56, 2)}" if onward else ""
    return f'<b>{text(node.step, 26)}</b>{share}<br><span style="color:{GRAY};font-size:10px">{needs}</span>'


def _arrow(link: Any, lanes: Floats, names: list[str]) -> Json:
    source, target = link.source, link.target
    x = lanes[source] + (lanes[target] - lanes[source]) * _ALONG
    y = source + (target - source) * _ALONG
    is_back = target <= source
    passed = lanes[source + 1 : target]
    if source == target:
        x, y = x + 0.9 * np.sin(np.pi * _ALONG), y + 0.22 * np.sin(2 * np.pi * _ALONG)
    elif is_back or (np.abs(passed - np.interp(np.arange(source + 1, target), y, x)) < 0.3).any():
        x = x + (1 if is_back else -1) * np.sqrt(abs(target - source)) * np.sin(np.pi * _ALONG)
    color, name = (VERMILION, "Back, or repeated") if is_back else (GRAY, "")
    dash = {"dash": "dot"} if _way(link) in _GIVING_UP else {}
    hover = f"{text(names[source])} → {text(names[target])}: {_how(link)}"
    sizes = [11 * (k == 12) for k in range(len(_ALONG))]
    head = {"symbol": "arrow", "angleref": "previous", "size": sizes, "color": color, "opacity": 1}
    trace = line(
        x.round(3), y.round(3), name, tint(color, 0.6), width=1 + 2 * link.share, shape="spline", **dash
    )
    return trace | {"mode": "lines+markers", "marker": head, "hovertext": hover, "hoverinfo": "text"}
