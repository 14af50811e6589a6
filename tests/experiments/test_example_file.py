"""`sbe examples`."""

import json

import pandas as pd
import pytest

import sbe_core

CLINIC = """
    max_sessions: 40
    resources:
      Rooms: {roles: [Room], quantity: 2}
      Doctors: {roles: [Doctor], quantity: 1}
    sessions:
      visit:
        steps:
          - {name: Prepare, needs: [{role: Room, duration: 5}]}
          - {name: Exam, patience: 30, needs: [{role: Doctor, duration: {dist: exponential, mean: 10}}]}
    arrivals:
      door: {rate: 6/h}
    changes:
      slower: {step: Exam, scale: 1.5}
      keep_room: {role: Room, hold_until: Exam, hold_for: 4}
"""


def test_the_changed_examples_are_written_with_drawn_times_at_their_means(cli, write_scenario):
    done = cli("examples", write_scenario(CLINIC), "--out", "out.csv")
    rows = pd.read_csv("out.csv")[["stepName", "aSync", "holdOverSteps", "duration"]]
    assert rows.to_numpy().tolist() == [
        ["Prepare", "N", "Y", "5m"],
        ["Exam", "N", "N", "15m"],
        ["Release Room", "Y", "R", "4m"],
    ]
    assert "'slower' matches 1 of 1" in done.out
    assert "written as its mean" in done.err


def test_the_drawn_sessions_replay_as_the_first_replication(cli, write_scenario, logs):
    path = write_scenario(CLINIC)
    done = cli("examples", path, "--out", "out.csv", "--drawn", "--json")
    scenario = sbe_core.load(path)
    replay = {"changes": None, "sessions.visit": {"examples": "out.csv"}, "arrivals.door": {"recorded": True}}
    assert json.loads(done.out)["sessions"] == 40
    pd.testing.assert_frame_equal(logs(scenario.set(replay))["demands"], logs(scenario)["demands"])


@pytest.fixture
def from_file(write_scenario, tmp_path):
    (tmp_path / "cases.csv").write_text(
        "session,sessionType,arrival,stepName,roleName,duration,ward\n"
        + "".join(
            f"{n},case,2025-03-0{k} 08:00,Exam,Doctor,{k},{w}\n"
            for k, (n, w) in enumerate(["aE", "bW", "cE"], 3)
        )
    )
    return write_scenario("""
        resources: {Doctors: {roles: [Doctor], quantity: 1}}
        sessions: {case: {examples: cases.csv}}
        arrivals: {door: {recorded: true}}
        changes:
          east: {where: {columns: {ward: E}}, filter: keep}
          twice: {where: {case: c}, weight: 2}
    """)


def test_filters_and_weights_show_in_the_file(cli, from_file):
    for _ in range(2):
        assert cli("examples", from_file, "--out", "out.csv").status == 0
    rows = pd.read_csv("out.csv").fillna({"weight": 1})[["session", "arrival", "weight", "ward"]]
    assert rows.to_numpy().tolist() == [
        ["a", "2025-03-03 08:00:00", 1, "E"],
        ["c", "2025-03-05 08:00:00", 2, "E"],
    ]


@pytest.mark.parametrize("name", ["cases.csv", "notes.csv", "book.xlsx"])
def test_no_other_file_is_overwritten(cli, from_file, tmp_path, name):
    if name != "cases.csv":
        (tmp_path / name).write_text("mine")
    before = (tmp_path / name).read_text()
    assert cli("examples", from_file, "--out", name).status == 2
    assert (tmp_path / name).read_text() == before
