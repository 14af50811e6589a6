"""results.xlsx, read back by two libraries that did not write it."""

import io
import shutil
from datetime import date, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import sbe_core as sbe
from sbe_core.formats.results import load_results
from sbe_core.model.results import Results
from sbe_core.report.answers.by_kind import answer_of
from sbe_core.report.workbook import book

RELEASED = Path(__file__).parent.parent / "released/v1/results"
CLINIC = """\
name: Clinique Saint-Étienne
words: {case: patient, currency: €}
horizon: 8h
replications: 2
resources: {Médecins: {roles: [Doctor], quantity: 1, cost_per_hour: 100}}
sessions: {"007": {steps: [{name: "=1+1", needs: [{role: Doctor, duration: 30}]}]}}
arrivals: {door: {session: "007", at: [0, 10]}}
"""


@pytest.fixture(autouse=True)
def small_page(monkeypatch):
    page = '<meta name="generator" content="Simulation By Example">'
    monkeypatch.setattr("sbe_core.report.files.stored_page", lambda *_: page)


def made(tables, **facts):
    return io.BytesIO(book.workbook(Results("roster", "Test", tables, ["It holds."], manifest=facts), {}))


def records(sheet):
    head, *rows = sheet.iter_rows()
    return [{name.value: cell for name, cell in zip(head, row, strict=True)} for row in rows]


def texts(sheet):
    return [cell for row in sheet.values for cell in row if cell]


def test_a_worked_case_has_its_numbers_units_and_names(cli, write_scenario):
    """Two arrive 10 minutes apart for 30 minutes each, so one waits 20. The doctor works 1 hour of 8."""
    assert cli("run", write_scenario(CLINIC), "--out", "out", "--log").status == 0
    sheets = openpyxl.load_workbook("out/results.xlsx")
    assert sheets.sheetnames[:2] == ["Answer", "Summary"]
    assert texts(sheets["Answer"])[:3] == [
        "Clinique Saint-Étienne",
        "Answer",
        answer_of(load_results("out")).headline,
    ]
    rows = {(row["Key of the measure"].value, row["For"].value): row for row in records(sheets["Summary"])}
    for key, mean, unit in [
        (("wait", "007"), 10, "minutes"),
        (("step_wait", "=1+1"), 10, "minutes"),
        (("sessions", "all"), 2, "patients"),
        (("utilization", "Médecins"), 0.125, "%"),
        (("cost", "all"), 800, "€ for 8 hours"),
    ]:
        assert (rows[key]["Mean"].value, rows[key]["Unit"].value) == (mean, unit)
        assert rows[key]["For"].data_type == "s"
    assert rows["utilization", "Médecins"]["Mean"].number_format == "0.0%"
    assert all(sheet.freeze_panes == "A2" for sheet in sheets.worksheets[1:])
    second = records(sheets["Event log"])[1]
    assert (second["Activity"].value, second["Activity"].data_type, second["Type"].value) == (
        "=1+1",
        "s",
        "007",
    )
    assert second["Start time"].value.strftime("%H:%M") == "00:30"
    assert records(sheets["Sessions"])[1]["Wait (minutes)"].value == 20


@pytest.mark.parametrize("job", sorted(each.name for each in RELEASED.iterdir()))
def test_report_adds_a_workbook_to_a_released_folder(cli, job):
    folder = Path(shutil.copytree(RELEASED / job, job))
    assert cli("report", folder).status == 0
    assert (folder / "manifest.json").read_bytes() == (RELEASED / job / "manifest.json").read_bytes()
    sheets = pd.read_excel(folder / "results.xlsx", sheet_name=None, engine="calamine")
    for name, table in sbe.load_result(folder).tables.items():
        if 0 < len(table) <= book.MOST_RAW_ROWS:
            sheet = sheets[name.replace("_", " ").capitalize()]
            numbers = [pd.to_numeric(sheet[column], errors="coerce").astype(float) for column in sheet]
            for _, column in table.select_dtypes("float").replace([np.inf, -np.inf], np.nan).items():
                assert any(np.allclose(column, each, rtol=1e-14, atol=0, equal_nan=True) for each in numbers)


def test_awkward_text_reads_back_as_it_was():
    cells = [
        "=SUM(A1)",
        "{=A1}",
        "+44 20",
        "@x",
        "http://a.b",
        "<r>&</r>",
        "a\x00b\x1b",
        "_x0041_",
        " 1.50 ",
        "😀",
    ]
    stream = made({"t": pd.DataFrame({"=name": [*cells, "x" * 40_000, "\udce9"]}, dtype=object)})
    read = [row[0] for row in CalamineWorkbook.from_filelike(stream).get_sheet_by_name("T").to_python()]
    assert read == ["=name", *cells, "x" * 32_766 + "…", "\\udce9"]
    assert {(row[0].data_type, row[0].hyperlink) for row in openpyxl.load_workbook(stream)["T"]} == {
        ("s", None)
    }


def test_awkward_values():
    table = {
        "a": [np.inf, -np.inf, np.nan],
        "b": pd.array([2**60, None, 3], dtype="Int64"),
        "c": pd.to_datetime(["2025-03-30 08:30", None, "1850-01-01 00:00"]).tz_localize("UTC"),
        "d": [True, date(2025, 3, 3), [1, 2]],
    }
    assert list(openpyxl.load_workbook(made({"t": pd.DataFrame(table)}))["T"].values)[1:] == [
        ("∞", str(2**60), datetime(2025, 3, 30, 8, 30), "yes"),
        ("-∞", None, None, datetime(2025, 3, 3)),
        (None, 3, "1850-01-01 00:00:00+00:00", "[1, 2]"),
    ]


def test_sheets_get_names_that_excel_allows():
    names = ["answer", "history", "a/b:[c]?", "'q'", "it's", "n" * 40, "N" * 41, "\x07"]
    sheets = openpyxl.load_workbook(made(dict.fromkeys(names, pd.DataFrame({"a": [1]}))))
    long = ["N" + "n" * 30, "N" + "n" * 28 + " 2"]
    assert sheets.sheetnames == ["Answer", "Answer 2", "History 2", "A b c", "q", "It's", *long, "Table"]
    links = [row[0].hyperlink.location for row in sheets["Answer"] if row[0].hyperlink]
    assert links[4] == "'It''s'!A1" and len(links) == len(names)


def test_the_columns_of_an_unknown_table_get_units_by_their_names():
    table = {"hour": [2024], "wait_p90": [4.5], "wait_within_30m_low": [0.9], "cost": [1200.0], "busy": [2.5]}
    stream = made({"service": pd.DataFrame(table)}, words={"currency": "£"}, cost_period="for 7 days")
    formats = {
        name: cell.number_format
        for name, cell in records(openpyxl.load_workbook(stream)["Service"])[0].items()
    }
    assert formats == {
        "Hour": "0",
        "Wait p90 (minutes)": "#,##0.00",
        "Wait within 30m low": "0.0%",
        "Cost (£ for 7 days)": "#,##0",
        "Busy": "#,##0.00",
    }


def test_a_table_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(book, "MOST_CELLS", 200)
    sheets = openpyxl.load_workbook(made({"long": pd.DataFrame({"a": range(2_000_000), "b": 1})}))
    notice = sheets["Long"]["A1"].value
    assert "first 100 of its 2,000,000 rows" in notice and "long.csv" in notice
    assert (sheets["Long"].max_row, sheets["Long"].freeze_panes) == (102, "A3")
    assert any(notice in each for each in texts(sheets["Answer"]))


def test_only_the_beginning_of_a_log_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "MOST_RAW_ROWS", 3)
    (tmp_path / "sessions.csv").write_text("session,wait\n" + "1,2\n" * 10 + "this,is,never,reached\n")
    content = book.workbook(Results("run", "Test"), {"sessions.csv": tmp_path / "sessions.csv"})
    sheet = openpyxl.load_workbook(io.BytesIO(content))["Sessions"]
    assert "the first 3 rows" in sheet["A1"].value and sheet.max_row == 5


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_users_workbook_is_kept(cli, write_scenario, is_edited):
    clinic, file = write_scenario(CLINIC), Path("out/results.xlsx")
    cli("run", clinic, "--out", "out", *([] if is_edited else ["--no-report"]))
    own = openpyxl.load_workbook(file) if is_edited else openpyxl.Workbook()
    own.active["D1"] = "my notes"
    own.save(file)
    before = file.read_bytes()
    for command in (("run", clinic, "--out", "out"), ("report", "out"), ("run", clinic, "--out", "out")):
        done = cli(*command)
        assert done.status == 0 and "results-2.xlsx" in done.err
    assert sorted(each.name for each in Path("out").glob("*.xlsx")) == ["results-2.xlsx", "results.xlsx"]
    cli("run", clinic, "--out", "out", "--no-report")
    assert [each.read_bytes() for each in Path("out").glob("*.xlsx")] == [before]


def test_a_workbook_that_report_made_is_ours_to_replace(cli, write_scenario):
    clinic = write_scenario(CLINIC)
    cli("run", clinic, "--out", "with")
    cli("run", clinic, "--out", "out", "--no-report")
    for _ in range(2):
        assert cli("report", "out").err == ""
    assert Path("out/results.xlsx").read_bytes() == Path("with/results.xlsx").read_bytes()
    cli("run", clinic, "--out", "out", "--no-report")
    assert not list(Path("out").glob("*.xlsx*"))


def test_a_folder_named_like_a_workbook_is_pointed_out(cli, load, write_scenario):
    done = cli("run", write_scenario(CLINIC), "--out", "plan.xlsx", "--quiet")
    assert str(Path("plan.xlsx/results.xlsx")) in done.err and Path("plan.xlsx/results.xlsx").is_file()
    result = sbe.run(load(CLINIC), out="b.XLSX", workers=1)
    assert "is a folder" in result.warnings[-1]
    assert sbe.load_result("b.XLSX").summary.equals(result.summary)
    with pytest.warns(UserWarning, match="is a folder"):
        result.save("c.xlsx")
