import gzip
from datetime import datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from sbe_core.errors import InputError
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.tables.reading import read_table
from sbe_core.formats.tables.timestamps import local_times
from sbe_core.model.clock import HOUR, MINUTE


def said(table):
    return " ".join(table.notes)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë", "5 €"]),
        ("cp1251", ["Регистрация пациента", "Осмотр врача", "Выписка из больницы"]),
        ("cp1251", ["Дежурный врач"]),
        ("cp1253", ["Εγγραφή ασθενούς", "Εξέταση από γιατρό", "Εξιτήριο"]),
        ("cp1250", ["Rejestracja w izbie przyjęć", "Założenie opatrunku", "Wyjście pacjenta z oddziału"]),
        ("cp932", ["受付をする", "診察を受けます", "お会計とくすり"]),
    ],
)
def test_code_pages_are_found_and_said(write, encoding, names):
    table = read_table(write("\n".join(["name;n", *(f"{name};1" for name in names)]).encode(encoding)))
    assert table.text("name").tolist() == names
    assert encoding in said(table)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\nZoë,1\nMüller,2\n".encode() + b"Ren\xe9,3\n", r"(?s)line 4: .*not valid UTF-8.*--encoding"),
        (b'a,b\n1,2\n"3,4\n5,6\n', "line 3: a quotation mark"),
        (b"a,b\n1,2\n3,4,5\n", "line 3: this row has more cells"),
        (b"<html><table><tr><td>1", "not a table of cells"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not valid|not text"),
        (gzip.compress(b"a,b\n1,2\n" * 50)[:-12], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged, or has a password"),
    ],
    ids=["stray byte", "open quote", "long row", "web page", "picture", "cut gzip", "locked workbook"],
)
def test_what_is_no_table_is_refused_with_the_cause(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(write(content))


def test_a_missing_file_suggests_its_neighbor(write):
    with pytest.raises(InputError, match=r"did you mean 'arrivals\.csv'"):
        read_table(write("a\n1\n", "arrivals.csv").with_name("arivals.csv"))


def test_commas_in_a_title_do_not_outvote_semicolons(write):
    table = read_table(write("Ward 4, east\nMarch, 2025\nAnn, Bo\na;b\n1,5;2,5\n3,5;4,5\n"))
    assert table.numbers("b").tolist() == [2.5, 4.5]


def test_one_column_with_decimal_commas(write):
    assert read_table(write("length\n1,5\n2\n3,25\n")).numbers("length").tolist() == [1.5, 2, 3.25]


@pytest.mark.parametrize("text", ["a;b\n1.234;1\n980;2\n", 'a,b\n1.234,"1,5"\n980,"2,5"\n'])
def test_a_mark_that_could_be_either_names_the_option(write, text):
    with pytest.raises(InputError, match=r"(?s)line 2: .*'1\.234'.*--decimal"):
        read_table(write(text)).numbers("a")
    for mark, number in (("comma", 1234), ("point", 1.234)):
        assert read_table(write(text), ReadOptions(decimal=mark)).numbers("a").tolist() == [number, 980]


def test_a_mark_that_another_column_settles_is_said(write):
    table = read_table(write("a;b\n1.234;1,5\n980;2\n"))
    assert table.numbers("a").tolist() == [1234, 980]
    assert "'1.234' in 'a' was read as 1234" in said(table)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("about 3", "not a number"), ("#DIV/0!", "not a number"), ("1e999", "not a number"), ("2,5", "decimal")],
)
def test_a_cell_that_is_no_number_is_named(write, cell, cause):
    with pytest.raises(InputError, match=f"line 4: .*'{cell}'.*{cause}"):
        read_table(write(f"a;b\n1.5;1\n2.5;1\n{cell};1\n3.5;1\n")).numbers("a")


def test_spaces_between_columns_name_the_option(write):
    path = write("a b\n1.5 2\n3 4\n")
    assert read_table(path, ReadOptions(delimiter="space")).numbers("b").tolist() == [2, 4]


def test_a_name_that_begins_with_total_is_data(write):
    table = read_table(write("operation,minutes\nBiopsy,20\nTotal knee replacement,95\n"))
    assert table.numbers("minutes").tolist() == [20, 95]


def test_a_row_of_units_is_passed_over_only_if_it_changes_nothing(write):
    assert read_table(write("a,b\n(min),(count)\n1,2\n3,4\n")).durations("a") == [MINUTE, 3 * MINUTE]
    with pytest.raises(InputError, match=r"line 2: .*'\(h\)'"):
        read_table(write("a,b\n(h),(count)\n1,2\n3,4\n")).durations("a")


def test_a_unit_in_the_header(write):
    table = read_table(write("duration (s),delayHours\n90,1.5\n2m,30m\n"))
    assert table.durations("duration (s)") == [1.5 * MINUTE, 2 * MINUTE]
    assert table.durations("delayHours") == [90 * MINUTE, 30 * MINUTE]


def test_two_columns_of_one_name_must_agree(write):
    with pytest.raises(InputError, match="3 columns are named 'a'"):
        read_table(write("a,A ,a\n1,1,2\n")).require("a")


def test_an_id_wrapped_as_a_formula(write):
    assert read_table(write('id,n\n="007",1\n')).text("id").tolist() == ["007"]


def test_a_file_cut_short_is_said(write):
    assert "cut short" in said(read_table(write("a,b,c\n1,2,3\n4,5,6\n7,8")))


def test_times_of_day_that_lost_their_zeros(write):
    assert read_table(write("at\n0\n15\n830\n1630\n")).clocks("at") == [
        h * HOUR for h in (0, 0.25, 8.5, 16.5)
    ]
    assert read_table(write("at\n8\n1630\n")).clocks("at") == [8 * HOUR, 16.5 * HOUR]


@pytest.mark.parametrize(
    ("cell", "reading"), [("45729.25", "day numbers"), ("1741845600", "seconds"), ("1741845600000", "milli")]
)
def test_times_kept_as_numbers(write, cell, reading):
    table = read_table(write(f"time\n{cell}\n"))
    assert local_times(table, "time").tolist() == [datetime(2025, 3, 13, 6)]
    assert reading in said(table)


def test_day_and_month_are_settled_by_any_column(write):
    table = read_table(write("start,end\n03/04/2025,03/05/2025\n03/06/2025,03/14/2025\n"))
    assert local_times(table, "start").tolist() == [datetime(2025, 3, 4), datetime(2025, 3, 6)]


def test_dates_that_a_spreadsheet_half_converted_are_said(workbook):
    table = read_table(
        workbook(A=[["day"], [datetime(2025, 11, 3)], [datetime(2025, 12, 3)], ["13/03/2025"]])
    )
    local_times(table, "day")
    assert "swapped" in said(table)


def test_a_workbook_s_own_cells(workbook):
    def on_a_mac(book):
        book.epoch = MAC_EPOCH

    moment = datetime(2025, 3, 13, 7, 59, 59)
    rows = [
        ["when", "length", "id"],
        [moment, time(0, 4), 7],
        [moment, timedelta(hours=26, seconds=1), "007"],
    ]
    for edit in (None, on_a_mac):
        table = read_table(workbook(edit, A=rows))
        assert local_times(table, "when").tolist() == [moment, moment]
        assert table.durations("length") == [4 * MINUTE, 26 * HOUR + MINUTE // 60]
        assert table.text("id").tolist() == ["7", "007"]


def test_midnight_at_the_end_of_a_day_in_a_workbook(workbook):
    def as_time(book):
        book.active["A2"].number_format = book.active["A3"].number_format = "hh:mm"

    assert read_table(workbook(as_time, A=[["end"], [1], [0.5]])).clocks("end") == [24 * HOUR, 12 * HOUR]


def test_merged_cells_count_in_each_row(workbook):
    path = workbook(lambda book: book.active.merge_cells("A2:A3"), A=[["g", "n"], ["Nurses", 1], ["", 2]])
    assert read_table(path).text("g").tolist() == ["Nurses", "Nurses"]


def test_errors_and_bare_formulas_in_a_workbook_are_said(workbook):
    table = read_table(workbook(A=[["a", "b"], [1, "#DIV/0!"], [2, "=A3*2"], [3, 4]]))
    assert "B2, B3" in said(table)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delimiter": "ab"}, "delimiter"),
        ({"decimal": "x"}, "decimal mark"),
        ({"timezone": "Europe/Berln"}, "did you mean 'Europe/Berlin'"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"encoding": "hex"}, "no encoding"),
    ],
)
def test_a_wrong_option(write, options, cause):
    with pytest.raises(InputError, match=cause):
        read_table(write("a\n1\n"), ReadOptions(**options))
