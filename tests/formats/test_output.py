"""What the commands write and print, with awkward names, paths and terminals."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sbe_core
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.formats.files.output import writing

GROUP, ROLE, TYPE, STEP = "=SUM(1)", "+Zoë", "-1+2", "@受付"
SCENARIO = f"""
horizon: 12h
replications: 2
inputs: {{calls: {{trace: données (2).csv, period: 1h}}}}
resources: {{"{GROUP}": {{roles: ["{ROLE}"], quantity: 1}}}}
sessions: {{"{TYPE}": {{steps: [{{name: "{STEP}", needs: [{{role: "{ROLE}", duration: 20}}]}}]}}}}
arrivals: {{walk_in: {{counts: {{input: calls}}}}}}
sweep: {{"resources.{GROUP}.extra": [0, 1]}}
"""
FOLDER = Path("Mes modèles", "März 2025 (copy)")


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / FOLDER).mkdir(parents=True)
    (tmp_path / FOLDER / "données (2).csv").write_text("=calls\n2\n3\n1\n2\n")
    (tmp_path / FOLDER / "scénario.yaml").write_text(SCENARIO, encoding="utf-8")
    return FOLDER / "scénario.yaml"


def formulas(folder):
    """The cells that a spreadsheet would work out: those that begin as a formula and are no plain number."""
    found = []
    for path in folder.rglob("*.csv"):
        for row in csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"))):
            for cell in (cell for cell in row if cell.startswith(tuple("=+-@\t\r"))):
                try:
                    float(cell)
                except ValueError:
                    found.append((path.name, cell))
    return found


def test_names_stay_text_in_every_table_and_come_back_unchanged(cli, scenario):
    out = FOLDER / "résultats"
    for name, *arguments in (
        ("run", scenario, "--log"),
        ("sweep", scenario),
        ("inputs", "sample", FOLDER / "données (2).csv", "--model", "replay"),
        ("import", out / "run" / "event_log.csv"),
    ):
        done = cli(name, *arguments, "--out", out / name, "--no-report")
        assert done.status == 0, done.err
    assert formulas(out) == []
    for job in ("run", "sweep"):
        assert {GROUP, TYPE, STEP} <= set(sbe_core.load_result(out / job).summary.of)
    log = read_event_log(out / "run" / "event_log.csv").frame
    assert (set(log.activity), set(log.group)) == ({STEP}, {GROUP})
    imported = sbe_core.load(out / "import" / "scenario.yaml")
    assert (imported.steps, [group.name for group in imported.rules.groups]) == ([STEP], [GROUP])


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_terminal_that_is_not_utf8(cli, scenario, monkeypatch, encoding):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert cli("run", scenario, "--no-report").status == 0
    assert cli("check", scenario, "--set", "policy=受付").status == 2
    assert cli("run", "--help").status == 0
    shown = terminal.buffer.getvalue().decode(encoding)
    assert "utilization" in shown and r"there is no policy '\u53d7\u4ed8'" in shown


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such locale")
def test_a_system_that_is_not_utf8(scenario, tmp_path):
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "sbe_core", "run", scenario, "--out", "été", "--set", "name=Zoë"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | plain, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert STEP in set(sbe_core.load_result(tmp_path / "été").summary.of)
    assert "Zoë" in (tmp_path / "été" / "report.html").read_text(encoding="utf-8")


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    (tmp_path / "table.csv").write_text("before")
    with pytest.raises(KeyboardInterrupt), writing(tmp_path / "table.csv") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"table.csv": "before"}
