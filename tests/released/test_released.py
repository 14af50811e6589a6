"""What a release promised. Each folder here was stored by one, and is never edited."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import sbe_core
from tools.interface import interface

V1 = Path(__file__).parent / "v1"


def test_every_function_argument_flag_key_and_metric_is_still_there():
    assert set((V1 / "interface.txt").read_text().splitlines()) - set(interface()) == set()


def test_a_scenario_with_its_session_shift_and_trace_files_means_the_same(tmp_path):
    """007 is examined from 5 to 25, and 008 from then to 37. The review is due at 35, and takes 4 minutes."""
    result = sbe_core.run(sbe_core.load(V1 / "scenario.yaml"), out=tmp_path, log=True)
    sessions = pd.read_csv(tmp_path / "sessions.csv").query("replication == 1")
    assert sessions[["departure", "busy", "delay", "wait"]][:2].to_numpy().tolist() == [
        [41, 29, 10, 2],
        [37, 12, 0, 15],
    ]
    assert list(sessions["type"]) == ["visit", "visit", "call"]
    assert result.summary.query("metric == 'cost' and of == 'all'")["mean"].item() == 4 * 10


def test_an_imported_scenario_still_replays_its_log():
    """In the log, 007 ends with its room at 43, and 008 takes 27 minutes."""
    summary = sbe_core.run(sbe_core.load(V1 / "results/import/scenario.yaml")).summary
    response = summary.query("metric == 'response' and of == 'visit'")["mean"].item()
    assert response == (43 + 27) / 2


@pytest.mark.parametrize("job", ["run", "sweep", "optimize"])
def test_a_job_still_writes_every_column(cli, tmp_path, job):
    options = ["--log"] * (job == "run")
    assert cli(job, V1 / "scenario.yaml", *options, "--no-report", "--out", "out").status == 0
    for stored in (V1 / "results" / job).glob("*.csv"):
        if not stored.name.startswith("figure_"):
            assert set(pd.read_csv(stored)) <= set(pd.read_csv(tmp_path / "out" / stored.name)), stored.name


@pytest.mark.parametrize("job", ["run", "sweep", "optimize", "import", "validate", "inputs"])
def test_a_result_folder_opens_whole_and_gives_its_report(cli, tmp_path, job):
    folder = shutil.copytree(V1 / "results" / job, tmp_path / job)
    result = sbe_core.load_result(folder)
    assert result.findings
    assert result.tables
    assert result.manifest["versions"]["simulation-by-example"] == "1.0.0"
    for name, table in result.tables.items():
        plain = pd.read_csv(folder / f"{name}.csv")
        assert (list(table), len(table)) == (list(plain), len(plain))
        numbers = list(table.select_dtypes("number"))
        pd.testing.assert_frame_equal(table[numbers], plain[numbers], check_dtype=False)
    assert result.plot(next(iter(result.figures))).data
    assert cli("report", folder).status == 0
    assert 'class="problem"' not in (folder / "report.html").read_text(encoding="utf-8")
