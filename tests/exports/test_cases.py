"""Small exports with worked answers, five invented systems, and two public files."""

from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

from sbe_core.errors import InputError
from sbe_core.formats.traces.file import read_trace
from sbe_core.mining.export.reading import mapping_file
from sbe_core.model.clock import HOUR
from tests.exports import systems

FILES = Path(__file__).parent / "files"
AS_EVENTS = {"start": "ser_start", "end": "ser_exit", "case": "call_id", "activity": "type"}
AS_EVENTS |= {"resource": "server", "arrival": "q_start"}


@pytest.mark.parametrize("columns", [{}, {"case": "Patient ID", "activity": "Visit Type"}])
def test_a_row_for_each_visit(read, figures, columns):
    log = read(FILES / "row-a-visit.csv", **columns)
    assert vars(figures(log, "Consultation")) == {"cases": 15, "left": 0, "wait": 15, "work": 20, "stay": 45}
    assert figures(log, "Until completion").work == 10


@pytest.mark.parametrize("columns", [{}, {"activity": "Topic"}, {"case": "Call Id", "activity": "Topic"}])
def test_calls_with_a_speed_of_answer_and_a_talk_time(read, figures, columns):
    log = read(FILES / "talk-time.csv", **columns)
    assert vars(figures(log)) == {"cases": 15, "left": 0, "wait": 0.5, "work": 4, "stay": 4.5}
    assert set(log.frame.resource) == {"Staff A"}


def test_a_talk_time_is_no_end(read, figures):
    named = {"case": "Call Id", "activity": "Topic", "start": "Time"}
    with pytest.raises(InputError, match=r"(?s)holds lengths.*--duration TalkDuration"):
        read(FILES / "talk-time.csv", **named, end="TalkDuration")
    assert figures(read(FILES / "talk-time.csv", **named, duration="TalkDuration")).work == 4


@pytest.mark.parametrize("columns", [{}, AS_EVENTS])
@pytest.mark.parametrize("name", ["reused-ids.txt", "yymmdd.txt"])
def test_reused_ids_placeholders_and_compact_dates(read, figures, name, columns):
    log = read(FILES / name, **columns)
    found = figures(log)
    assert (found.cases, found.left, found.wait, found.work) == (12, 3, 1, 4)
    assert set(log.frame.resource) == {"STAFF_A", ""}
    assert set(log.frame.end.dt.strftime("%F")) == {"1998-03-03", "1998-03-10", "1998-03-17"}


def test_starts_and_completions_under_any_name(read, figures):
    log = read(FILES / "lifecycle-name.csv")
    assert (len(log.frame), figures(log).work) == (10, 30)


def test_a_log_with_no_dates(read, figures):
    log = read(FILES / "no-dates.csv")
    assert (figures(log).cases, figures(log).work, set(log.frame.activity)) == (10, 10, {"Consult"})
    days = log.frame.groupby(log.frame.start.dt.date).agg({"start": "min", "end": "max"})
    assert (days.start.dt.strftime("%a %H:%M") + days.end.dt.strftime("-%H:%M")).tolist() == [
        "Wed 08:00-08:50"
    ] * 2


@pytest.mark.parametrize("slot", ["{:02}00 - {:02}00", "{:02}00-{:02}00", "{}:00 to {}:00"])
def test_hour_ranges_in_a_trace(tmp_path, slot):
    text = (FILES / "hour-range.csv").read_text()
    for hour in range(8, 12):
        text = text.replace(f"{hour:02}00 - {hour + 1:02}00", slot.format(hour, hour + 1))
    (tmp_path / "trace.csv").write_text(text)
    trace = read_trace(tmp_path / "trace.csv")
    assert (trace.period, trace.frame.index.hour.tolist()) == (HOUR, [8, 9, 10, 11] * 5)
    assert trace.frame.to_dict("list") == {"Passengers": [10, 20, 30, 40] * 5, "AverageWait": [4] * 20}


@pytest.mark.parametrize(
    ("system", "step", "resources"),
    [
        (systems.emergency, "In room", set()),
        (systems.theaters, None, {"1", "2", "3"}),
        (systems.wards, None, set()),
        (systems.clinic, "Consult", {"Dr Adeyemi", "Dr Brandt"}),
        (systems.switch, None, {"SIP/200", "SIP/201", "SIP/202"}),
    ],
)
def test_invented_systems_give_their_truth_and_a_mapping(read, figures, tmp_path, system, step, resources):
    text, truth = system()
    log = read(text)
    assert vars(figures(log, step)) == pytest.approx(truth)
    assert set(log.frame.resource) - {""} == resources
    (tmp_path / "mapping.yaml").write_bytes(mapping_file(log))
    assert read(text, tmp_path / "mapping.yaml").frame.equals(log.frame)


def test_a_list_of_moves_gives_the_stays(read, figures):
    text, truth = systems.wards()
    moves = pd.read_csv(StringIO(text))[["HADM_ID", "CAREUNIT", "INTIME"]]
    assert vars(figures(read(moves))) == pytest.approx(truth)
    assert read(moves.fillna("Home")).staffing.beds == {"MICU", "Medicine", "Surgery"}


def test_the_bank_as_saved_has_the_waits_and_hang_ups_of_its_tidy_copy(read, figures, shared_data):
    saved, tidy = (
        figures(read(shared_data / "hard-logs" / name))
        for name in ("bank_calls_as_saved.txt.gz", "bank_calls.csv.gz")
    )
    assert saved.left == tidy.left == 1868
    # The switch's clocks differ by a second, which the tidy copy counts as waiting.
    assert saved.wait == pytest.approx(tidy.wait, abs=1 / 60)
    assert (saved.cases, saved.work) == pytest.approx((tidy.cases, tidy.work), rel=0.002)


def test_the_clinic_without_dates_has_its_published_consultations(read, figures, shared_data):
    log = read(shared_data / "hard-logs/hangu_clinic.csv.gz")
    assert (figures(log).cases, figures(log).work) == (6637, pytest.approx(802 / 60, abs=0.01))
    assert log.frame.start.dt.day_name().value_counts().to_dict() == {
        "Saturday": 3605,
        "Wednesday": 2801,
        "Friday": 151,
        "Tuesday": 80,
    }
