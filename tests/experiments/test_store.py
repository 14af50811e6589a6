"""Stopping a job loses nothing, and resuming it mixes nothing in."""

import os
import sqlite3
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

import sbe_core as sbe
from input_models.factory import kinds
from sbe_core.experiments.execution import store
from sbe_core.experiments.execution.fingerprint import Fingerprints
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.run import run_scenario
from sbe_core.formats.results import load_results


@pytest.fixture
def command(project, monkeypatch):
    """The figures' details and the bottleneck are left out, since these tests count the replications."""
    monkeypatch.setattr("sbe_core.result.with_details", lambda results, *_: results)
    monkeypatch.setattr("sbe_core.experiments.run.bottleneck_findings", lambda _: [])

    def words(job, out, *more):
        options = ["--plugin", project / "surge.py", "--workers", 1, "--no-report", "--out", out]
        return [str(word) for word in (job, project, *options, *more)]

    return words


def calls():
    """How many replications the plug-in has served since it was last loaded."""
    return len(kinds()["test_surge"].generate.__globals__["CALLS"])


@pytest.fixture
def interrupt(cli, monkeypatch):
    def run(words, at):
        with monkeypatch.context() as patch:
            patch.setenv("INTERRUPT_AT", str(at))
            return cli(*words)

    return run


def test_a_killed_sweep_resumes_to_the_same_bytes(cli, command, tmp_path, tables):
    words = command("sweep", tmp_path / "killed", "--log")
    killed = subprocess.run([sys.executable, "-m", "sbe_core", *words], env=os.environ | {"KILL_AT": "10"})
    assert killed.returncode not in (0, 1, 2)
    assert tables(tmp_path / "killed") == {}
    assert "Resuming" in cli(*words).err
    assert calls() == 24 - 9 + 6  # One point is run again, for its worst hours.
    assert cli(*command("sweep", "whole", "--log")).status == 0
    assert tables(tmp_path / "killed") == tables(tmp_path / "whole")
    assert not (tmp_path / "killed/sbe-unfinished").exists()


def test_ctrl_c_says_how_to_resume(cli, command, interrupt):
    stopped = interrupt(command("run", "out"), at=4)
    assert stopped.status == 130
    assert "stored in out (3): the same command resumes" in stopped.err
    assert cli(*command("run", "out")).status == 0
    assert calls() == 3


def test_an_interrupted_optimization_resumes_to_the_same_bytes(cli, command, interrupt, tmp_path, tables):
    bounds = ("--set", "optimize={resources.Staff.quantity: {min: 1, max: 4}}")
    assert cli(*command("optimize", "whole", *bounds)).status == 0
    whole = calls()
    interrupt(command("optimize", "stopped", *bounds), at=12)
    assert cli(*command("optimize", "stopped", *bounds)).status == 0
    assert calls() == whole - 11
    assert tables(tmp_path / "stopped") == tables(tmp_path / "whole")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("scenario.yaml", "mean: 10", "mean: 11"),
        ("trace.csv", "9", "8"),
        ("surge.py", "factor: float = 1.5", "factor: float = 1.6"),
        ("surge.py", "return step.duration", "return -step.duration"),
        ("surge_helper.py", "poisson(rows)", "poisson(rows + 1)"),
    ],
)
def test_stored_replications_of_something_else_are_not_used(cli, command, interrupt, project, file, old, new):
    interrupt(command("run", "out"), at=4)
    (project / file).write_text((project / file).read_text().replace(old, new))
    del sys.modules["surge_helper"]
    assert "Starting afresh" in cli(*command("run", "out")).err
    assert calls() == 6


def test_nor_are_those_of_another_version(cli, command, interrupt, monkeypatch):
    interrupt(command("run", "out"), at=4)
    monkeypatch.setattr(
        "sbe_core.experiments.execution.fingerprint.versions", lambda: {"simulation-by-example": "9"}
    )
    cli(*command("run", "out"))
    assert calls() == 6


def test_other_targets_and_more_replications_still_resume(cli, command, interrupt):
    interrupt(command("run", "out"), at=4)
    cli(*command("run", "out", "--replications", 8, "--set", "targets=[wait <= 1]"))
    assert calls() == 5


def test_further_metrics_resume_to_the_same_bytes_and_other_ones_start_afresh(
    cli, command, interrupt, tables
):
    asked = ("--replications", 4, "--set", "targets=['wait_p80 <= 1 each hour', 'in_system_p90 <= 3']")
    cli(*command("run", "whole", *asked))
    interrupt(command("run", "out", *asked), at=3)
    cli(*command("run", "out", *asked))
    assert calls() == 2
    assert tables(Path("out")) == tables(Path("whole"))
    interrupt(command("run", "other"), at=3)
    cli(*command("run", "other", *asked))
    assert calls() == 4


def test_a_notebooks_class_is_known_by_its_code_and_the_values_that_it_uses(load, queue, own_plugins):
    def fingerprint(weight, sign):
        cell = f"WEIGHTS = {{'Serve': {weight}}}\nclass Mine(Policy):\n  kind = 'test_mine'\n"
        cell += f"  def key(self, step): return {sign}WEIGHTS[step.name] * step.duration\n"
        exec(cell, {"__name__": "__main__", "Policy": sbe.Policy})
        return Fingerprints().of(load(queue(policy="test_mine")))

    assert fingerprint(1, "") == fingerprint(1, "")
    assert len({fingerprint(1, ""), fingerprint(2, ""), fingerprint(1, "-")}) == 3


def test_a_full_disk_is_explained_and_the_job_resumes(cli, command, tmp_path, tables, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store, "_SET_UP", store._SET_UP + "PRAGMA max_page_count = 20;")
        full = cli(*command("sweep", "out", "--log"))
    assert full.status == 2
    assert "disk is full" in full.err
    assert "the same command resumes" in full.err
    assert cli(*command("sweep", "out", "--log")).status == 0
    assert 0 < calls() < 24
    cli(*command("sweep", "whole", "--log"))
    assert tables(tmp_path / "out") == tables(tmp_path / "whole")


def test_a_damaged_store_is_started_anew(cli, command, interrupt, tmp_path):
    interrupt(command("run", "out"), at=4)
    (tmp_path / "out/sbe-unfinished/replications.sqlite").write_bytes(b"not a database" * 100)
    assert cli(*command("run", "out")).status == 0
    assert calls() == 6


def test_earlier_results_outlive_a_stopped_job_but_do_not_pass_as_its_own(
    cli, command, interrupt, tmp_path, tables
):
    cli(*command("run", "out"))
    earlier = tables(tmp_path / "out")
    assert "those of an earlier job" in interrupt(command("run", "out", "--seed", 2), at=4).err
    assert tables(tmp_path / "out") == earlier
    assert "has not finished" in load_results(tmp_path / "out").warnings[-1]


def test_a_second_job_is_kept_out_of_the_folder(cli, command, tmp_path):
    (tmp_path / "out/sbe-unfinished").mkdir(parents=True)
    first = sqlite3.connect(tmp_path / "out/sbe-unfinished/lock")
    first.execute("BEGIN EXCLUSIVE")
    second = cli(*command("run", "out"))
    first.close()
    assert (second.status, calls()) == (2, 0)
    assert "another job is writing" in second.err
    assert cli(*command("run", "out")).status == 0


def test_the_logs_of_a_sweep_begin_with_the_varied_columns(cli, command, tmp_path):
    cli(*command("sweep", "out", "--log"))
    paths = ["resources.Staff.quantity", "inputs.demand.model.factor"]
    for name in ("sessions", "demands", "event_log"):
        assert list(pd.read_csv(tmp_path / f"out/{name}.csv").columns[:3]) == [*paths, "replication"]
    waits = (
        pd.read_csv(tmp_path / "out/sessions.csv").groupby([*paths, "replication"], sort=False).wait.mean()
    )
    stored = pd.read_csv(tmp_path / "out/replications.csv").query("metric == 'wait' and of == 'all'")
    assert list(waits) == pytest.approx(list(stored.value))


def test_logs_are_not_kept_in_memory(load, queue, tmp_path):
    def peak(replications):
        scenario = load(queue(30, replications=replications))  # Nobody queues, so no bottleneck is tried.
        with store.storing(tmp_path / "out", []) as stored:
            tracemalloc.start()
            run_scenario(scenario, Execution(workers=1), stored, log=True)
            most = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            return most, sum(file.stat().st_size for file in (stored.held.work / "drafts").iterdir())

    peak(2)
    (few, small), (many, large) = peak(2), peak(12)
    assert many - few < (large - small) / 2
