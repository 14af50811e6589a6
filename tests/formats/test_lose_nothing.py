"""Whichever write fails, a folder holds all of its earlier files or all of the new ones."""

import itertools
import shutil
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

import sbe_core as sbe
from sbe_core.formats.files.folder import WORK, holding
from sbe_core.formats.results import save_results
from sbe_core.mining import importing
from sbe_core.model.results import Results

CLINIC = """
horizon: 1h
replications: 1
resources: {Nurses: {roles: [Nurse], quantity: 1}}
sessions: {visit: {steps: [{name: See, needs: [{role: Nurse, duration: 5}]}]}}
arrivals: {door: {session: visit, rate: 6/h}}
"""
PAGE = '<meta name="generator" content="Simulation By Example">'


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.name != WORK}


def write_log(path, days, minutes):
    rows = [
        f"{day}-{hour},See,Ann,2025-03-{day:02} {hour:02}:00,2025-03-{day:02} {hour:02}:{minutes}"
        for day in days
        for hour in range(8, 12)
    ]
    path.write_text("\n".join(["case,activity,resource,start,end", *rows]))
    return path


@contextmanager
def failing(first, lasting):
    """The write of this number fails. If `lasting`, so do all later ones, which is what a kill leaves."""
    numbers, failed = itertools.count(), []

    def failable(original, is_write=lambda *_, **__: True):
        def call(*arguments, **keys):
            if is_write(*arguments, **keys) and (next(numbers) == first or (lasting and failed)):
                failed.append(arguments[0])
                raise PermissionError(13, "Permission denied")
            return original(*arguments, **keys)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "unlink", "mkdir"):
            patch.setattr(Path, name, failable(getattr(Path, name)))
        patch.setattr(Path, "open", failable(Path.open, lambda _, mode="r", *a, **k: mode[0] != "r"))
        yield failed


def check_each_write(before, write, lasting, indexes):
    """`indexes` are the files that name others, and so must never lie beside a mix."""
    folder = before.with_name("tried")
    write(shutil.copytree(before, folder))
    old, new = contents(before), contents(folder)
    assert sum(old.get(name) != new[name] for name in new) >= 4
    for number in itertools.count():
        shutil.rmtree(folder)
        shutil.copytree(before, folder)
        with failing(number, lasting) as failed:
            try:
                write(folder)
                expected = new
            except sbe.InputError:
                expected = old
        left = contents(folder)
        for index, named in indexes.items():
            wholes = (all(left.get(name) == each.get(name) for name in named or each) for each in (old, new))
            assert index not in left or any(wholes)
        if lasting:
            sbe.load_result(folder)
        assert contents(folder) == expected, failed
        if not failed:
            assert number > 2 * len(new)
            return


@pytest.mark.parametrize("lasting", [False, True])
def test_a_failure_at_any_write_of_results(tmp_path, lasting):
    def saver(names, value):
        table = pd.DataFrame({"value": [value]})
        results = Results("run", "Test", dict.fromkeys(names, table))
        return lambda folder: save_results(
            folder, results, lambda _: f"{PAGE}{value}", lambda _: bytes(value)
        )

    saver(["summary", "replications", "only_old"], 1)(tmp_path / "before")
    write = saver(["summary", "replications", "only_new"], 2)
    check_each_write(tmp_path / "before", write, lasting, {"manifest.json": None})


@pytest.mark.parametrize("lasting", [False, True])
def test_a_failure_at_any_write_of_an_import(tmp_path, lasting):
    model = ["scenario.yaml", "examples.csv", "arrivals.csv"]

    def write(folder, month="April"):
        with holding(folder):
            hashes = importing._stage(folder, {name: f"{name} of {month}".encode() for name in model})
            save_results(folder, Results("import", month, {}, manifest={"model_files": hashes}))

    write(tmp_path / "before", "March")
    check_each_write(tmp_path / "before", write, lasting, {"manifest.json": None, "scenario.yaml": model})


@pytest.fixture
def open_in_excel(monkeypatch):
    """Windows lets nobody move, replace or remove a file that Excel has open."""

    def refusing(original, file):
        def call(path, *others, **keys):
            if file in [Path(each).resolve() for each in (path, *others)]:
                raise PermissionError(13, "Permission denied")
            return original(path, *others, **keys)

        return call

    def hold(name):
        for action in ("replace", "unlink"):
            monkeypatch.setattr(Path, action, refusing(getattr(Path, action), Path(name).resolve()))

    return hold


def test_a_rerun_names_the_open_file_and_keeps_the_report(cli, write_scenario, open_in_excel):
    clinic = write_scenario(CLINIC)
    cli("run", clinic, "--out", "out", "--no-report")
    Path("out/report.html").write_text(PAGE)
    before = contents("out")
    open_in_excel("out/summary.csv")
    done = cli("run", clinic, "--out", "out", "--seed", 2, "--log", "--no-report")
    assert done.status == 2 and "close summary.csv in Excel" in done.err
    assert contents("out") == before


def test_a_workbook_that_is_open_stops_the_job_and_the_report(cli, write_scenario, open_in_excel):
    clinic = write_scenario(CLINIC)
    cli("run", clinic, "--out", "out")
    before = contents("out")
    open_in_excel("out/results.xlsx")
    for command in (("run", clinic, "--out", "out", "--seed", 2, "--no-report"), ("report", "out")):
        done = cli(*command)
        assert done.status == 2 and "close results.xlsx in Excel" in done.err
        assert contents("out") == before


def test_a_second_import_leaves_the_model_whole(cli, tmp_path, open_in_excel):
    cli("import", write_log(tmp_path / "march.csv", [3, 4], 10), "--out", "model", "--no-report")
    before = contents("model")
    open_in_excel("model/arrivals.csv")
    done = cli("import", write_log(tmp_path / "april.csv", [10, 11], 20), "--out", "model", "--no-report")
    assert done.status == 2 and "close arrivals.csv" in done.err
    assert contents("model") == before


def test_a_run_into_the_folder_of_a_model_leaves_the_model(cli, tmp_path, write_scenario):
    cli("import", write_log(tmp_path / "march.csv", [3, 4], 10), "--out", "model", "--no-report")
    assert cli("run", write_scenario(CLINIC), "--out", "model", "--no-report").status == 0
    assert cli("check", "model").status == 0


def test_a_damaged_journal_moves_nothing(tmp_path):
    (tmp_path / WORK).mkdir()
    (tmp_path / WORK / "replacing.json").write_text('{"coming": {}, "leaving": ["../x"]}')
    with pytest.raises(sbe.InputError, match="damaged"), holding(tmp_path):
        pass


def test_a_session_file_is_replaced_only_while_it_is_as_we_wrote_it(cli, write_scenario):
    clinic, typed = write_scenario(CLINIC), "session,sessionType,step,duration,roleName\n1,mine,0,14,Doctor\n"
    assert cli("examples", clinic, "--out", "mine.csv").status == 0
    assert cli("examples", clinic, "--out", "mine.csv", "--drawn").status == 0
    for name in ("mine.csv", "my-sessions.csv"):
        Path(name).write_text(typed)
        assert cli("examples", clinic, "--out", name).status == 2
        assert Path(name).read_text() == typed


def test_each_file_has_a_default_folder_of_its_own(cli):
    folders = {
        "St. Mary.yaml": "St. Mary-run",
        "St. John.yaml": "St. John-run",
        "north/clinic.yaml": "clinic-run",
        "south/clinic.yaml": "clinic-run-2",
        "clinic/scenario.yaml": "clinic-run-3",
        "Clinic.yml": "Clinic-run-4",
    }
    for file in [*folders, "south/clinic.yaml"]:
        Path(file).parent.mkdir(exist_ok=True)
        Path(file).write_text(f"name: {file}" + CLINIC)
        assert cli("run", file, "--no-report").status == 0
    stored = {
        sbe.load_result(each).manifest["scenario"]["name"]: each.name
        for each in Path("results").glob("[!.]*")
    }
    assert stored == folders
