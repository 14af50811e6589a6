"""Each kind of report, in Chromium. Every name in them is markup that must stay text."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

import sbe_core

TAG, CLOSE, IMAGE = "<b>N</b>", "</script><i>$x$", "<img src=x onerror=alert(1)>%{x}&amp;"
SCENARIO = {
    "name": CLOSE + IMAGE,
    "words": {"case": TAG, "currency": "<b>$"},
    "horizon": "5d",
    "replications": 4,
    "resources": {
        TAG: {"roles": [IMAGE], "quantity": 2, "cost_per_hour": 50},
        "Rooms": {"roles": ["Room"], "shifts": [{"start": "06:00", "end": "05:00", "quantity": 3}]},
    },
    "sessions": {
        IMAGE: {
            "steps": [
                {
                    "name": CLOSE,
                    "needs": [
                        {"role": IMAGE, "duration": {"dist": "exponential", "mean": 40}},
                        {"role": "Room", "duration": 5, "hold_over": "keep"},
                    ],
                },
                {
                    "name": TAG,
                    "delay": 10,
                    "needs": [{"role": "Room", "duration": 5, "hold_over": "release"}],
                },
            ]
        }
    },
    "arrivals": {"door": {"rate": "1.5/h"}},
    "targets": ["wait <= 25"],
}
QUANTITY = f"resources.{TAG}.quantity"
FIGURES = {
    "run": {"time", "steps", "waits", "utilization", "queues", "staff", "flow", "timeline"},
    "sweep": {"tipping", "best", "metrics"},
    "optimize": {"tradeoff", "utilization"},
    "import": {"replay", "steps", "staff", "arrivals"},
    "validation": {"response", "waits", "work", "work_in_progress", "daily"},
    "inputs": {"fan", "ranking", "autocorrelation", "profile", "blocks"},
}
MARKS = ".barlayer .point path, .scatterlayer .trace path, .heatmaplayer image"
OVERLAPS = """() => [...document.querySelectorAll(".chart")].flatMap(chart => {
    const labels = [...chart.querySelectorAll(
        ".xtick text, .ytick text, .legendtext, .xtitle, .ytitle, .annotation-text"
    )].filter(label => !/rotate\\(-?[34]/.test(label.getAttribute("transform")));  // Slanted boxes overlap.
    const boxes = labels.map(label => label.getBoundingClientRect());
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    return labels.filter((_, k) => boxes.slice(0, k).some(box => meet(box, boxes[k])))
        .map(label => `${chart.parentNode.id}: ${label.textContent}`);
})"""

pytestmark = pytest.mark.manual


@pytest.fixture
def make(cli, tmp_path):
    """Run the command that writes a kind of report, and give its folder."""
    sweep = {"sweep": {QUANTITY: [2, 3], "arrivals.door.scale": [0.5, 1, 1.5]}}
    optimize = {"optimize": {QUANTITY: {"min": 1, "max": 4}}}
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(SCENARIO | sweep | optimize, sort_keys=False))
    hours = pd.date_range("2025-03-03", periods=200, freq="h", name="time")
    counts = np.random.default_rng(1).poisson(6 + 4 * np.sin(hours.hour / 24 * 2 * np.pi))
    pd.DataFrame({TAG: counts}, hours).to_csv(tmp_path / "trace.csv")
    log = ["run", "--log", "--replications", 1, "--seed", 7, "--out", "real", "--no-report"]
    commands = {
        "run": [["run"]],
        "sweep": [["sweep", "--workers", 1]],
        "optimize": [["optimize", "--workers", 1]],
        "import": [log, ["import", "real/event_log.csv"]],
        "validation": [log, ["validate", "scenario.yaml", "real/event_log.csv", "--workers", 1]],
        "inputs": [["inputs", "compare", "trace.csv", "--replications", 10]],
    }

    def make_(kind):
        *before, last = commands[kind]
        for command in (*before, [*last, "--out", "out"]):
            finished = cli(*command)
            assert finished.status == 0, finished.err
        return tmp_path / "out"

    return make_


@pytest.mark.parametrize("kind", FIGURES)
def test_a_report_opens_offline_and_draws_its_figures(kind, open_report, make):
    folder = make(kind)
    page = open_report(folder)

    assert page.locator(".problem").all_inner_texts() == []
    assert page.locator("main > section").first.get_attribute("id") == "answer"
    assert page.locator(".headline").inner_text()
    assert "simpy" in page.locator("#method").inner_text()
    drawn = [(each.get_attribute("id"), each.locator(MARKS).count()) for each in page.locator("figure").all()]
    assert {name.removeprefix("figure-") for name, _ in drawn} >= FIGURES[kind]
    assert [name for name, marks in drawn if not marks] == []

    check_names_stay_text(page)
    if kind in ("run", "sweep", "optimize"):
        check_numbers(page, pd.read_csv(folder / "summary.csv"))
    assert page.evaluate(OVERLAPS) == []
    check_the_first_screen(page)
    check_on_a_phone(page)
    assert page.faults == []


def check_names_stay_text(page):
    assert page.locator("body :is(img, b, i):not(#replay *)").count() == 0
    in_charts = " ".join(page.locator(".chart svg text").all_text_contents())
    assert TAG in in_charts
    assert "&lt;" not in in_charts + page.locator("main").inner_text()


def check_numbers(page, summary):
    """Each cell holds its row of summary.csv in full, and shows it to three digits."""
    cells = page.locator("[data-mean]").evaluate_all(
        "all => all.map(e => ({...e.dataset, text: e.innerText}))"
    )
    assert len(cells) >= 10
    for cell in cells:
        rows = summary[(summary.metric == cell["metric"]) & (summary.of == cell["of"])]
        row = rows.loc[(rows["mean"] - float(cell["mean"])).abs().idxmin()]
        exact = [row["mean"], row.ci_low, row.ci_high]
        assert [float(cell[key]) for key in ("mean", "low", "high")] == pytest.approx(exact, rel=1e-12)
        shown = [
            float(n.replace(",", "")) for n in re.findall(r"\d[\d,.]*", cell["text"].replace("95%:", ""))
        ]
        units = {"%": 100, "seconds": 60, "hours": 1 / 60, "days": 1 / 1440}
        scale = next((size for unit, size in units.items() if unit in cell["text"].replace("95%:", "")), 1)
        expected = exact if row.ci_high > row.ci_low else exact[:1]
        assert shown[:3] == pytest.approx([scale * value for value in expected], rel=5e-3, abs=1e-4)


def check_the_first_screen(page):
    """Its chart needs no scrolling, its paths are under Method alone, and it prints to a page or two."""
    chart = page.locator("#answer .chart").bounding_box()
    assert chart["y"] + chart["height"] <= page.viewport_size["height"]
    above_method = page.locator("main").inner_text().removesuffix(page.locator("#method").inner_text())
    assert QUANTITY not in above_method
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in (1, 2)


def check_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("[...document.querySelectorAll('.main-svg')].every(svg => svg.clientWidth < 375)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate(OVERLAPS) == []


def test_a_choice_redraws_its_figure_with_the_numbers_of_the_summary(open_report, load, tmp_path):
    result = sbe_core.sweep(load(SCENARIO), {QUANTITY: [2, 3, 4]}, workers=1, out=tmp_path / "out")
    page = open_report(tmp_path / "out")

    page.select_option("#figure-metrics select", label=f"Utilization of {TAG}")

    expected = result.summary.query("metric == 'utilization' and of == @TAG")
    line = page.evaluate("document.querySelector('#figure-metrics .chart').data[0]")
    assert (line["x"], line["y"]) == ([2, 3, 4], pytest.approx(list(expected["mean"])))
    chart = page.locator("#figure-metrics .chart")
    chart.evaluate("chart => Plotly.Fx.hover(chart, [{curveNumber: 0, pointNumber: 1}])")
    assert page.locator("#figure-metrics .hovertext").text_content().startswith(f"{TAG} = 3")
    assert page.faults == []
