"""What a release promised. Each folder here was stored by one, and is never edited."""

import shutil

import openpyxl
import pandas as pd
import pytest

import sbe_core
from sbe_core.api.logs import LogFile
from sbe_core.limits import DEFAULT_LIMITS
from tests.released.folders import V1, V1_1, each_release, in_each_release, promised, stored_json
from tools.interface import interface

PACKAGE = "simulation-by-example"


@each_release
def test_every_function_argument_flag_key_and_metric_is_still_there(release):
    assert promised(release) - set(interface()) == set()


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


def test_a_scenario_with_its_grid_today_attribute_and_session_files_means_the_same():
    """007 waits 10 minutes for Ann, 008 waits 20 for her wrap-up, and 009 waits 30 for Bob's second spell.

    The bed is taken until 03:00, five hours after 22:00, so the stay that comes at 01:00 waits for two hours.
    """
    summary = sbe_core.run(sbe_core.load(V1_1 / "scenario.yaml"), workers=1).summary
    mean = summary.set_index(["metric", "of"])["mean"]
    waits = [mean["wait", of] for of in ("source=GP", "source=self", "stay")]
    assert waits == pytest.approx([10, (20 + 30) / 2, 120])
    assert [mean["cost", "Ann"], mean["cost", "Bob"]] == pytest.approx([8 * 10, (2 + 2 + 8) * 100])
    assert mean["wrap_up_share", "Ann"] == pytest.approx((10 + 3) / (8 * 60))


def mapped(export, mapping):
    return LogFile(export, None, None, mapping).read(DEFAULT_LIMITS)


def test_a_typed_mapping_reads_its_export_in_the_same_way():
    """A consultation begins after its wait, and includes its notes. A2 came early, and T9 is left out."""
    log = mapped(V1_1 / "export/visits.csv", V1_1 / "export/mapping.yaml")
    rows = [
        f"{row.case} {row.activity} {row.arrival:%d %b %H:%M} {row.start:%H:%M}-{row.end:%H:%M} {row.left}"
        for row in log.frame.itertuples()
    ]
    assert rows == [
        "A1 Triage 04 Mar 08:00 08:05-08:10 False",
        "A1 Consult 04 Mar 08:00 08:20-08:37 False",
        "A2 Triage 04 Mar 08:15 08:15-08:22 False",
        "A2 Consult 04 Mar 08:15 08:40-08:51 False",
        "A3 Triage 04 Mar 08:20 08:25-08:30 False",
        "A3 Consult 04 Mar 08:30 08:50-08:50 True",
    ]
    assert log.staffing.numbers == {"Doctors": 1}


def test_the_mapping_that_an_import_wrote_reads_every_visit_of_its_export():
    visits = pd.read_csv(V1_1 / "export/log.csv")
    frame = mapped(V1_1 / "export/log.csv", V1_1 / "results/import/mapping.yaml").frame
    assert frame["case"].nunique() == len(visits)
    assert frame["left"].sum() == (visits["Outcome"] != "Treated").sum() > 0


@pytest.mark.parametrize("model", ["import", "roster"])
def test_a_scenario_that_a_job_wrote_runs_in_each_reading(model):
    scenario = sbe_core.load(V1_1 / "results" / model / "scenario.yaml")
    for reading in ("likely", *["least_queueing", "most_queueing"] * (model == "import")):
        summary = sbe_core.run(scenario.set({"reading": reading}), replications=1, workers=1).summary
        assert summary.query("metric == 'completed' and of == 'all'")["mean"].item() > 0


@in_each_release(lambda release: ["run", "sweep", "optimize"])
def test_a_job_still_writes_every_column(cli, tmp_path, release, name):
    options = ["--log"] * (name == "run") + ["--workers", "1", "--no-report", "--out", "out"]
    assert cli(name, release / "scenario.yaml", *options).status == 0
    for stored in (release / "results" / name).glob("*.csv"):
        if not stored.name.startswith("figure_"):
            assert set(pd.read_csv(stored)) <= set(pd.read_csv(tmp_path / "out" / stored.name)), stored.name


@in_each_release(lambda release: sorted(folder.name for folder in release.glob("results/*")))
def test_a_result_folder_opens_whole_and_gives_its_report_and_workbook(cli, tmp_path, release, name):
    folder = shutil.copytree(release / "results" / name, tmp_path / name)
    result = sbe_core.load_result(folder)
    assert result.findings
    assert result.tables
    assert result.manifest["versions"][PACKAGE] == stored_json(release, "made_with")[PACKAGE]
    for title, table in result.tables.items():
        plain = pd.read_csv(folder / f"{title}.csv")
        assert (list(table), len(table)) == (list(plain), len(plain))
        numbers = list(table.select_dtypes("number"))
        pd.testing.assert_frame_equal(table[numbers], plain[numbers], check_dtype=False)
    assert result.plot(next(iter(result.figures))).data
    assert cli("report", folder).status == 0
    assert 'class="problem"' not in (folder / "report.html").read_text(encoding="utf-8")
    assert len(openpyxl.load_workbook(folder / "results.xlsx").sheetnames) > 1
