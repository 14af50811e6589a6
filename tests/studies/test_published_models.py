"""Each published model on a few short runs. `python -m benchmarks.published_models` makes many."""

import dataclasses

import pytest

from benchmarks.published_models import STUDIES, machine_availability

SHORTER = {
    "stroke_beds": {"horizon": "2y", "warmup": "0.4y"},
    "pooled_beds": {"horizon": "2y", "warmup": "0.3y"},
    "linked_lists": {"horizon": "2y", "cooldown": 0},
    "retrials": {"horizon": 300, "warmup": 60},
}
"""These are steady, so a shorter run estimates the same figures."""
QUICK = [study for study in {study.name: study for study in STUDIES}.values() if study.name != "machine_shop"]


@pytest.mark.parametrize("study", QUICK, ids=lambda study: study.name)
def test_it_agrees_with_its_reference(study):
    rows = dataclasses.replace(study, changes=study.changes | SHORTER.get(study.name, {})).compare(effort=0)
    assert rows.z.abs().max() < 5, rows.to_string()


def test_the_machine_shop_makes_as_many_parts_as_the_formula_says(shipped, logs):
    sessions = logs(shipped("machine_shop").set({"horizon": "3d"}))["sessions"]
    made = ((sessions.type == "part") & (sessions.outcome == "completed")).sum()
    assert made == pytest.approx(4320 * machine_availability(10, 0.1), rel=0.08)


def test_the_formula_gives_the_case_of_one_machine():
    assert machine_availability(1, 0.25) == pytest.approx(0.8)


@pytest.mark.parametrize(
    "path", {study.path: 0 for study in STUDIES}, ids=lambda path: path.parent.name + path.stem
)
def test_it_is_short_enough_to_read(path):
    assert len([line for line in path.read_text().splitlines() if line.strip()[:1] not in ("", "#")]) <= 60
