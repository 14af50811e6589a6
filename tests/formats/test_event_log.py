import gzip
from datetime import datetime

import pandas as pd
import pytest

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.formats.files.options import ReadOptions

BERLIN = ReadOptions(timezone="Europe/Berlin")
XES = """<?xml version="1.0" encoding="UTF-8"?>
<log xes.version="1.0" xmlns="http://www.xes-standard.org/">
  <global scope="event"><string key="concept:name" value="__INVALID__"/></global>
  <trace>
    <event>
      <string key="concept:name" value="X-ray &amp; CT"><string key="org:resource" value="nested"/></string>
      <string key="org:resource" value="Zoë"/>
      <string key="lifecycle:transition" value="start"/>
      <date key="time:timestamp" value="2025-03-13T08:00:00.000+01:00"/>
    </event>
    <event>
      <string key="concept:name" value="X-ray &amp; CT"/>
      <string key="org:resource" value="Zoë"/>
      <string key="lifecycle:transition" value="COMPLETE"/>
      <date key="time:timestamp" value="2025-03-13T08:20:00.000+01:00"/>
    </event>
    <string key="concept:name" value="007"/>
    <int key="age" value="85"/>
  </trace>
</log>
"""


@pytest.fixture
def log(write):
    """Read rows of one case and activity, under the rest of their header. `@` stands for a date."""

    def read(header, *rows, day="2025-03-13", **settings):
        text = f"case,activity,{header}\n" + "".join(f"1,Exam,{row}\n" for row in rows)
        return read_event_log(write(text.replace("@", f"{day} ")), **settings)

    return read


def minutes(log):
    return ((log.frame.end - log.frame.start) / pd.Timedelta(minutes=1)).fillna(-1).tolist()


def said(log):
    return " ".join(log.notes)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Start Timestamp,Complete Timestamp", "@08:00,@08:20"),
        ("start_timestamp,time:timestamp", "@08:00,@08:20"),
        ("TimeIn,TimeOut", "@08:00,@08:20"),
        ("Task start (UTC),Task end (UTC)", "@08:00,@08:20"),
        ("planned start,actual start,actual end", "@07:00,@08:00,@08:20"),
        ("date,start,end", "@,08:00,08:20"),
        ("date,start,end", "@,23:50,00:10"),
        ("date,from,to", "@,800,820"),
        ("start,duration", "@08:00,20"),
        ("end,duration (s)", "@08:20,1200"),
        ("start,end", "@08:00,@08:20+01:00"),
    ],
)
def test_ways_to_give_the_times(log, header, row):
    assert minutes(log(header, row)) == [20]


def test_an_end_under_an_unknown_name_is_not_passed_over(log):
    with pytest.raises(InputError, match="--end left"):
        log("start,left", "@08:00,@08:20")
    assert minutes(log("start,left", "@08:00,@08:20", columns={"end": "left"})) == [20]
    assert minutes(log("start,left", "@08:00,@08:20", columns={"end": ""})) == [-1]
    assert "'seen' were not used" in said(log("seen,end", "@08:00,@08:20"))


def test_a_missing_column_names_its_option(write):
    path = write("nr,activity,end\n1,Exam,2025-03-13 08:00\n")
    with pytest.raises(InputError, match=r"--case COLUMN.*nr, activity, end"):
        read_event_log(path)
    with pytest.raises(InputError, match="did you mean 'nr'"):
        read_event_log(path, {"case": "nro"})


def test_a_row_of_data_is_not_taken_for_the_header(write):
    path = write("nr,what,who,lifecycle,end\nOrder,Start,User,complete,2025-03-13 08:00\n")
    assert read_event_log(path, {"case": "nr", "activity": "what"}).frame.case.tolist() == ["Order"]


def test_events_pair_by_person_first(log):
    rows = ["Ann,start,@08:00", "Bo,start,@08:05", "Bo,complete,@08:10", "Ann,complete,@08:30"]
    assert minutes(log("resource,lifecycle,timestamp", *rows)) == [30, 5]


def test_events_that_do_not_pair_are_said(log):
    read = log("lifecycle,timestamp", "schedule,@07:00", "complete,@07:30", "start,@08:00")
    assert minutes(read) == [-1]
    for words in ("('schedule'): line 2", "no start: 1, on line 3", "never completed: line 4"):
        assert words in said(read)


def test_a_suspension_is_no_work(log):
    rows = ["start,@08:00", "suspend,@08:10", "resume,@09:00", "complete,@09:05"]
    assert minutes(log("lifecycle,timestamp", *rows)) == [10, 5]


def test_an_unknown_word_for_the_end_is_refused(log):
    with pytest.raises(InputError, match="line 3: 'klaar' is not known to end work"):
        log("lifecycle,timestamp", "start,@08:00", "klaar,@08:10")


def test_ends_before_starts_name_their_rows(log):
    with pytest.raises(InputError, match=r"(?s)ends before it starts on lines 3, 5.*correct or delete"):
        log("start,end", *["@08:00,@08:20", "@09:00,@08:20"] * 2)
    with pytest.raises(InputError, match="--start end --end start"):
        log("start,end", "@09:00,@08:20")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["soon,later"] * 2, r"(?s)'soon' is not a date.*lines 2, 3"),
        (["18:00,18:20", "08:00,08:20"], "no dates, and its rows are not in order"),
        (["0,20"], "give each time its date"),
        (["NULL,NULL"] * 2, r"(?s)no row of the log has usable times.*lines 2, 3"),
        ([","], "no row of the log has usable times in 'start' or 'end'"),
    ],
)
def test_a_log_with_no_usable_times(log, rows, cause):
    with pytest.raises(InputError, match=cause):
        log("start,end", *rows)


def test_times_that_are_missing_are_said(log):
    rows = ["@08:00,@08:20", "@09:00,", ",@10:00", "1900-01-01 00:00,@11:00", "@12:00,9999-12-31 00:00"]
    read = log("start,end", *rows)
    assert minutes(read) == [20, -1, -1]
    for words in ("no end: lines 3, 6", "completion is known on lines 4, 5", "1900-01-01 in 'start'"):
        assert words in said(read)


def test_names_that_nearly_agree_are_said(log):
    assert "'Ann' and 'ann'" in said(log("resource,end", "Ann,@08:00", "ann,@09:00"))


def test_null_is_no_resource_and_na_is_a_name(log):
    read = log("resource,end", "NULL,@08:00", "NA,@09:00")
    assert read.frame.resource.tolist() == ["", "NA"]
    assert "NULL in 'resource'" in said(read) and "'NA' in 'resource'" in said(read)


def test_what_a_spreadsheet_lost_is_said(write):
    read = read_event_log(write("case,activity,end\n" + "1.23457E+11,Exam,2025-03-13\n" * 2))
    assert "may merge cases" in said(read) and "no times of day" in said(read)


def test_clocks_that_go_back_give_no_negative_duration(log):
    with pytest.raises(InputError, match="--timezone"):
        log("start,end", "@02:50,@02:10", day="2025-10-26")
    for row, options in (("@02:50,@02:10", BERLIN), ("@02:50+02:00,@02:10+01:00", ReadOptions())):
        read = log("start,end", row, day="2025-10-26", options=options)
        assert minutes(read) == [20]
        assert "clocks change" in said(read)


def test_work_across_a_change_keeps_its_length_inside_longer_work(log):
    read = log(
        "start,end", "2025-01-01 00:00+01:00,@03:00+01:00", "@02:50+02:00,@02:10+01:00", day="2025-10-26"
    )
    assert minutes(read)[1] == 20


def test_clocks_that_go_forward_add_no_hour_without_a_word(log):
    assert "may be an hour off" in said(log("start,end", "@01:50,@03:10", day="2025-03-30"))
    assert minutes(log("start,end", "@01:50,@03:10", day="2025-03-30", options=BERLIN)) == [20]
    events = ["start,@01:50+01:00", "complete,@03:10+02:00"]
    assert minutes(log("lifecycle,timestamp", *events, day="2025-03-30")) == [20]


def test_utc_is_put_on_the_named_clock(log):
    assert "UTC" in said(log("end", "@08:00Z"))
    assert log("end", "@08:00Z", options=BERLIN).frame.end.tolist() == [datetime(2025, 3, 13, 9)]


def test_several_zones_are_put_in_one(log):
    read = log("start,end", "@08:00+01:00,@02:20-05:00", "@09:00+01:00,@09:05+01:00")
    assert minutes(read) == [20, 5]
    assert "several zones" in said(read)


@pytest.mark.parametrize(
    "data",
    [
        XES.encode(),
        gzip.compress(XES.encode()),
        XES.encode("utf-8-sig"),
        XES.encode("utf-16"),
        XES.encode("cp1252"),
        XES.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        XES.replace("\n", "\r\n").replace("ë", "e\u0308").encode(),
        b"\n" + XES.encode(),
    ],
    ids=["plain", "gzip", "mark", "utf-16", "misdeclared", "declared", "crlf", "empty line"],
)
def test_xes(write, data):
    read = read_event_log(write(data, "log.xes"))
    times = [datetime(2025, 3, 13, 8), datetime(2025, 3, 13, 8, 20)]
    assert read.frame.iloc[:, :6].to_numpy().tolist() == [["007", "X-ray & CT", "Zoë", "", *times]]
    assert read.attributes.to_dict("list") == {"case:age": ["85"]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (XES[:400], r"line 8: the XML is not well formed"),
        ("<?xml version='1.0'?><definitions/>", "not an XES log"),
        ("<log></log>", "no events"),
    ],
    ids=["cut short", "other XML", "empty"],
)
def test_what_is_no_xes_log(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_event_log(write(text, "log.xes"))


def test_xes_entities_are_never_expanded_or_fetched(write):
    outside = write("<!ENTITY who 'private'>", "outside.dtd").as_uri()
    for doctype in ('[<!ENTITY who "Ann">]', f'[<!ENTITY who SYSTEM "{outside}">]', f'SYSTEM "{outside}"'):
        text = XES.replace("<log ", f"<!DOCTYPE log {doctype}><log ").replace("Zoë", "&who;")
        with pytest.raises(InputError, match="never expanded or fetched"):
            read_event_log(write(text, "log.xes"))


@pytest.mark.parametrize(
    ("name", "cases", "a_case"),
    [
        ("logs/Production.csv", 225, "Case1"),
        ("logs/Production.xes.gz", 225, None),
        ("logs/ConsultaDataMining.csv.gz", 954, "81051"),
        ("logs/BPIC_2012_W.csv.gz", 8616, "196611"),
        ("logs/sepsis.csv.gz", 1050, "NA"),
        ("logs/LoanApp.csv.gz", 1000, "0"),
        ("logs/repairExample.xes.gz", 1104, "1"),
    ],
)
def test_public_logs_have_their_published_cases(shared_data, name, cases, a_case):
    frame = read_event_log(shared_data / name).frame
    assert frame.case.nunique() == cases
    assert a_case is None or a_case in set(frame.case)
    assert not (frame.end < frame.start).any()
