"""A result folder holds one job's results, and the user's own files are left alone."""

import threading
from pathlib import Path

import pandas as pd
import pytest

from sbe_core.errors import InputError
from sbe_core.formats.files.folder import digest, holding
from sbe_core.formats.results import load_results, save_results
from sbe_core.model.results import Results

OUR_REPORT = '<meta name="generator" content="Simulation By Example">'


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def results(*names, value=1, **manifest):
    return Results("run", "Test", {name: pd.DataFrame({name: [value]}) for name in names}, manifest=manifest)


def test_an_earlier_jobs_tables_logs_and_report_go_and_the_users_files_stay(tmp_path):
    with holding(tmp_path) as held:
        with held.stage("sessions.csv") as stream:
            stream.write(b"log")
        save_results(tmp_path, results("summary", "differences", "annotated"))
    (tmp_path / "report.html").write_text(OUR_REPORT)
    (tmp_path / "annotated.csv").write_text("edited since")
    (tmp_path / "notes.csv").write_text("mine")
    save_results(tmp_path, results("summary"))
    assert names(tmp_path) == ["annotated.csv", "manifest.json", "notes.csv", "summary.csv"]


def test_an_earlier_result_that_the_job_read_stays(tmp_path):
    save_results(tmp_path, results("futures"))
    save_results(tmp_path, results("summary", files={"futures.csv": digest(tmp_path / "futures.csv")}))
    assert (tmp_path / "futures.csv").exists()


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json", "report.html"])
def test_a_users_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not an earlier result"):
        save_results(tmp_path, results("summary"))
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "mine"}


def test_a_result_that_was_edited_is_not_overwritten_but_other_line_ends_are_no_edit(tmp_path):
    save_results(tmp_path, results("summary"))
    (tmp_path / "summary.csv").write_bytes(b"summary\r\n1\r\n")
    save_results(tmp_path, results("summary"))
    (tmp_path / "summary.csv").write_text("summary,comment\n1,ask the ward\n")
    with pytest.raises(InputError, match="was edited"):
        save_results(tmp_path, results("summary"))
    assert "ask the ward" in (tmp_path / "summary.csv").read_text()


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    def fill(frame):
        if "second" in frame:
            raise OSError(28, "No space left on device")
        return b"new"

    save_results(tmp_path, results("first", "second"))
    monkeypatch.setattr("sbe_core.formats.results.csv_bytes", fill)
    with pytest.raises(InputError, match="No space left"):
        save_results(tmp_path, results("first", "second", value=2))
    assert load_results(tmp_path).tables["first"].iloc[0, 0] == 1


def test_a_stop_while_files_move_in_leaves_the_earlier_results_and_can_be_repeated(tmp_path, monkeypatch):
    save_results(tmp_path, results("old"))
    replace = Path.replace

    def stop_at_second(path, target):
        if target.name == "second.csv":
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", stop_at_second)
        save_results(tmp_path, results("first", "second"))
    assert names(tmp_path) == ["manifest.json", "old.csv"]
    save_results(tmp_path, results("second"))
    assert names(tmp_path) == ["manifest.json", "second.csv"]


def test_a_held_folder_refuses_another_thread(tmp_path):
    refusals = []

    def save():
        with pytest.raises(InputError, match="another job") as refusal:
            save_results(tmp_path, results("summary"))
        refusals.append(refusal)

    with holding(tmp_path):
        (other := threading.Thread(target=save)).start()
        other.join()
    assert refusals


def test_tables_come_back_as_they_were(tmp_path):
    table = pd.DataFrame(
        {"=path": ["=1+1", "007", ""], "flag": pd.array([True, None, False]), "x": [0.1, None, 1e-17]}
    )
    save_results(tmp_path, Results("sweep", "Test", {"points": table, "empty": table.head(0)}))
    loaded = load_results(tmp_path).tables
    pd.testing.assert_frame_equal(loaded["points"], table)
    pd.testing.assert_frame_equal(loaded["empty"], table.head(0))
