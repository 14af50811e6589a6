import json
import re
from dataclasses import replace
from html import unescape

import pandas as pd
import pytest

import sbe_core
from sbe_core.formats.results import load_results
from sbe_core.model.results import Results
from sbe_core.report.gallery import DRAWERS
from sbe_core.report.page import page
from sbe_core.report.paths import path_names

DESK = {
    "horizon": "8h",
    "replications": 3,
    "resources": {"Clerks": {"roles": ["Clerk"], "quantity": 2}},
    "sessions": {
        "visit": {
            "steps": [
                {
                    "name": "Serve",
                    "needs": [{"role": "Clerk", "duration": {"dist": "exponential", "mean": 8}}],
                }
            ]
        }
    },
    "arrivals": {"door": {"rate": "10/h"}},
    "targets": ["wait_p90 <= 2h"],
}


def words(html):
    """The text of a page, without its scripts."""
    return unescape(re.sub(r"<[^>]*>", " ", re.sub(r"(?s)<(script|style)\b.*?</\1>", "", html)))


def figures(html):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', html)]


@pytest.fixture
def stored(load, tmp_path):
    sbe_core.run(load(DESK), out=tmp_path / "out")
    return load_results(tmp_path / "out")


def test_the_answer_and_the_warnings_come_first_and_the_seed_last(stored):
    text = words(page(stored))
    parts = [
        "This plan",
        "With only 3 replications",
        "How long visits wait",
        "Mean queue",
        "Method",
        "Seed",
        "rate: 10/h",
    ]
    assert sorted(parts, key=text.index) == parts
    assert "9 in 10 visits wait at most" in text


def test_the_command_rebuilds_the_same_page_with_no_scenario(cli, write_scenario, tmp_path):
    scenario = write_scenario(DESK)
    cli("run", scenario, "--out", "with")
    cli("run", scenario, "--out", "without", "--no-report")
    scenario.unlink()
    assert not (tmp_path / "without/report.html").exists()

    assert cli("report", "without").status == 0
    assert (tmp_path / "without/report.html").read_bytes() == (tmp_path / "with/report.html").read_bytes()


def test_the_command_refuses_what_is_not_a_result_and_spares_a_foreign_page(cli, stored, tmp_path):
    nothing = cli("report", "nowhere")
    assert (nothing.status, "no results here" in nothing.err) == (2, True)

    (tmp_path / "out/report.html").write_text("my notes")
    assert cli("report", "out").status == 2
    assert (tmp_path / "out/report.html").read_text() == "my notes"


def test_a_missing_table_costs_only_its_own_part(stored):
    whole = len(figures(page(stored)))
    for name in stored.tables:
        html = page(replace(stored, tables={key: t for key, t in stored.tables.items() if key != name}))
        assert 'class="problem' not in html, name
        assert whole - 4 <= len(figures(html)) <= whole


@pytest.mark.parametrize("kind", DRAWERS)
def test_an_unknown_table_is_shown_and_none_is_needed(kind):
    table = pd.DataFrame({"ward": ["<East>"] * 60, "beds": range(60)})
    text = words(page(Results(kind, "Title", {"night_beds": table})))
    assert "Night beds" in text and "<East>" in text and "50 of 60 rows" in text


def test_a_table_of_another_shape_is_reported_on_the_page(stored):
    html = page(replace(stored, tables=stored.tables | {"figure_waits": pd.DataFrame({"x": [1]})}))
    assert "A figure could not be made" in html
    assert 'id="figure-timeline"' in html


def test_a_run_with_no_sessions_has_a_page(load, tmp_path):
    sbe_core.run(load(DESK).set({"arrivals.door.scale": 0}), out=tmp_path / "out")
    html = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "nothing to measure" in html and 'class="problem' not in html


def test_a_long_run_of_many_groups_gives_a_small_legible_page(load, tmp_path):
    changes = {"horizon": None, "max_sessions": 90_000, "arrivals.door.rate": "3000/h", "replications": 1}
    teams = {"resources.Clerks.copies": 500, "resources.Clerks.quantity": 1}
    sbe_core.run(load(DESK).set(changes | teams), out=tmp_path / "out")

    assert (tmp_path / "out/report.html").stat().st_size < 10_000_000
    html = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "the first 40,000 visits of the first run" in html
    assert "Of 500, the 20 highest are shown" in html
    for figure in figures(html):
        assert sum(bool(trace.get("showlegend")) for trace in figure["data"]) <= 6
        assert len(figure["layout"]["yaxis"].get("tickvals", [])) <= 48


def test_paths_get_short_names_that_differ():
    shift = {"resources": {"Nurses": {"shifts": [{"start": "08:00", "end": "16:00"}]}}}
    results = Results("sweep", "Title", manifest={"scenario": shift})
    paths = ["resources.Beds.extra", "resources.Nurses.shifts.0.quantity", "policy"]
    assert list(path_names(paths, results).values()) == ["extra Beds", "Nurses 08:00-16:00", "policy"]
    twins = ["resources.Beds.quantity", "parameters.Beds"]
    assert list(path_names(twins, results).values()) == ["Beds (1)", "Beds (2)"]
