"""One service, exported in many layouts. Each must give the service's own waits and work."""

import numpy as np
import pandas as pd
import pytest

from tests.exports import systems

rng = np.random.default_rng(7)
CAME = (systems.arrivals(rng, 4, 40, 20, 25) * 60).round() / 60
"""The evenings run past midnight."""
WORK = rng.integers(300, 1300, len(CAME)) / 60
START, WHO = systems.serve(CAME, WORK, 2)
END, WAIT = START + WORK, START - CAME
STAMP, CLOCK = "%Y-%m-%d %H:%M:%S", "%H:%M:%S"


def times(minutes, form=STAMP):
    return [systems.at(each, form) for each in minutes]


def seconds(minutes):
    return (minutes * 60).round().astype(int)


CELLS = {
    **{name: times(each) for name, each in {"A": CAME, "S": START, "E": END}.items()},
    **{name: times(each, CLOCK) for name, each in {"a": CAME, "s": START, "e": END}.items()},
    "day": times(CAME, "%Y-%m-%d"),
    "day of s": times(START, "%Y-%m-%d"),
    "day of e": times(END, "%Y-%m-%d"),
    "yymmdd": times(CAME, "%y%m%d"),
    "yyyymmdd": times(CAME, "%Y%m%d"),
    "ddmmyyyy": times(CAME, "%d%m%Y"),
    "day number": (CAME // 1440 + 45_726).astype(int),
    **{
        f"{name} epoch": seconds(each) + 1_741_564_800
        for name, each in {"A": CAME, "S": START, "E": END}.items()
    },
    **{f"{name} share": each % 1440 / 1440 for name, each in {"a": CAME, "s": START, "e": END}.items()},
    "wait s": seconds(WAIT),
    "work s": seconds(WORK),
    "stay s": seconds(WAIT + WORK),
    "wait min": WAIT,
    "work min": WORK,
    "stay min": WAIT + WORK,
    "wait hms": times(WAIT, CLOCK),
    "work hms": times(WORK, CLOCK),
    "work ms": times(WORK, "%M:%S"),
    "work am": times(WORK, "%I:%M:%S %p"),
    "id": np.arange(len(CAME)) + 30_000,
    "who": np.array(["Ann", "Bo"])[WHO],
    "kind": rng.choice(["New", "Review"], len(CAME)),
    "age": rng.integers(1, 99, len(CAME)),
    "later": times(END + np.random.default_rng(8).integers(60, 1200, len(CAME))),
    "long ago": times(CAME - rng.integers(5000, 90_000, len(CAME))),
}


def export(layout):
    return pd.DataFrame(
        {name: CELLS[cells] for name, cells in (each.split("=") for each in layout.split(","))}
    )


@pytest.mark.parametrize(
    "layout",
    [
        "Arrival=A,Start=S,End=E",
        "End=E,Arrival=A,Age=age,Start=S",
        "t3=E,t1=A,t2=S",
        "Fallnummer=id,Datum=day,Anmeldung=a,Aufruf=s,Behandlungsende=e,Wartezeit (Min)=wait min",
        "Arrival=A,Seen=S,LOS (min)=stay min",
        "Arrival=A,Seen=S,Cycle time (s)=stay s",
        "Arrival=A,Seen=S,Duration (min)=work min",
        "Drop-off=A,Fill started=S,Ready=E,TAT (min)=stay min",
        "Arrival=A,Time to treatment=wait min,Time in department=stay min",
        "Tulo=A,Alku=S,Loppu=E,Odotus (min)=wait min",
        "Arrival=A,Door to Doc (min)=wait min,LOS (min)=stay min",
        "Arrival=A,Time to treatment (s)=wait s,Arrival to discharge (s)=stay s",
        "created_s=A epoch,called_s=S epoch,closed_s=E epoch",
        "created=A epoch,called=S epoch,closed=E epoch",
        "Check-in=A,Roomed=S,Check-out=E,Chart closed=later",
        "Ankunft=A,Behandlungsbeginn=S,Behandlungsende=E",
        "Visit=id,Date=day,Time In=a,Seen=s,Time Out=e",
        "Date=day,Check-in=a,Called=s,Finished=e,Counter=who",
        "Ticket=id,Referred=long ago,Issued=A,Served=S,Closed=E",
        "Case ID=id,Activity=kind,Registered=A,Seen by doctor=S,Discharged=E",
        "ArrivalDate=day,ArrivalTime=a,StartDate=day of s,StartTime=s,EndDate=day of e,EndTime=e",
        "Arrival date=day,Arrival time=a,Seen time=s,Departure date=day of e,Departure time=e",
        "date=yymmdd,arrived=a,began=s,ended=e",
        "date=yyyymmdd,arrived=a,began=s,ended=e",
        "date=ddmmyyyy,arrived=a,began=s,ended=e",
        "date=day number,arrived=a,began=s,ended=e",
        "date=day,arrival time=a share,start time=s share,end time=e share",
        "arrival_ts=A epoch,start_ts=S epoch,end_ts=E epoch",
        "Arrival=A,Seen=s,Left=e",
        "start=A,answer=S,end=E,duration=stay s,billsec=work s",
        "Call ID=id,Call Start=A,Answer Time=S,Call End=E,Agent=who",
        "calldate=A,duration=stay s,billsec=work s",
        "Call Start=A,Call End=E,Queue Time=wait hms,Talk Time=work hms",
        "Call Start=A,Call End=E,Talk Time=work hms",
        "Start=S,End=E,Wait (min)=wait min",
        "Start Time=A,Wait Time=wait s,Talk Time=work s,Agent=who",
        "Answered=S,Wait Time=wait s,Talk Time=work s",
        "Call time=A,Ring time=wait hms,Talk time=work ms",
        "Date=day,Time=a,Speed of answer in seconds=wait s,AvgTalkDuration=work am",
        "Arrival=A,Waiting time=wait min,Service time=work min",
        "Arrival=A,Service time=work min,Waiting time=wait min",
        "Arrival=A,Wait minutes=wait min,LOS minutes=stay min",
        "Arrival=A,Wait minutes=wait min,Duration minutes=work min",
        "Arrival=A,Consult start=S,Consult minutes=work min",
        "Arrival=A,Wait (s)=wait s,Departure=E",
        "Arrival=A,Consultation (min)=work min,Departure=E",
        "Referral=A,Admission=S,Discharge=E",
        "Ordered=long ago,Arrived=A,Exam Begin=S,Exam End=E",
        "EnqueueTimestamp=A,DequeueTimestamp=S,ConnectedToAgentTimestamp=S,DisconnectTimestamp=E",
        "Sent for=A,Anaesthetic start=S,Knife to skin=S,Closure=E,Out of theatre=E",
        "Queue entry=A,Queue exit=S,Hangup=E",
        "Arrival=A,Appointment start=S,Appointment end=E",
    ],
)
def test_a_layout_gives_the_true_times(read, figures, layout):
    log = read(export(layout))
    found = figures(log)
    assert (found.cases, found.left) == (len(CAME), 0)
    assert (found.wait, found.work) == pytest.approx((WAIT.mean(), WORK.mean()), abs=1e-3)
    assert log.frame.start.min() == systems.MONDAY + pd.Timedelta(seconds=round(START.min() * 60))


def test_a_resource_is_known_by_never_having_two_at_once(read):
    log = read(export("Arrival=A,Start=S,End=E,Flag=kind,Initials=who"))
    assert (log.uses["Initials"], log.uses["Flag"]) == ("resource of Service", "attribute")


def test_without_staff_a_task_log_gets_a_group_for_each_activity(read):
    tasks = export("case=id,start=S,end=E")
    log = pd.concat([tasks.assign(activity="See"), export("case=id,start=E,end=E").assign(activity="Leave")])
    assert read(log).frame.groupby("activity").group.first().to_dict() == {"See": "See", "Leave": ""}
    assert set(read(log, resource="").frame.group) == {""}


def test_an_event_log_is_known_by_its_values(read, figures):
    first, second = export("Nr=id,Enter=A,Exit=S"), export("Nr=id,Enter=S,Exit=E")
    log = read(pd.concat([first.assign(What="Form"), second.assign(What="See")]))
    assert (log.columns["case"], log.columns["activity"]) == ("Nr", "What")
    assert figures(log, "See").work == pytest.approx(WORK.mean())


def test_tickets_that_begin_again_each_day_are_other_cases(read):
    day = CAME.astype(int) - 12 * 60
    tasks = export("arrival=A,start=S,end=E").assign(case=pd.Series(day).groupby(day // 1440).cumcount())
    paying = tasks.assign(start=tasks.end, end=times(END + 1), activity="Pay")
    log = pd.concat([tasks.assign(activity="See"), paying])
    assert read(log).frame.case.nunique() == len(CAME)
    assert read(log, {"new_case_after": "never"}).frame.case.nunique() == tasks.case.nunique()
    doubtful = read(log.drop(columns="arrival"))
    assert doubtful.frame.case.nunique() == tasks.case.nunique()
    assert "new_case_after: 6h" in " ".join(doubtful.notes)


def test_a_true_midnight_is_no_placeholder(read, figures):
    rows = "".join(
        f"2025-03-{day},21:00,21:30,{end}\n" for day in range(10, 16) for end in ("00:00", "23:45")
    )
    assert figures(read("date,arrival,start,end\n" + rows)).work == (150 + 135) / 2


def test_blank_milestones_are_steps_that_did_not_happen_or_leaving(read):
    log = read(
        "Date,Arrival,Triage start,Triage end,Seen,Post-consultation,Departure\n"
        + "2025-03-10,08:00,08:05,08:10,08:20,08:50,08:55\n" * 3
        + "2025-03-10,09:00,,,09:20,09:50,09:55\n"
        + "2025-03-10,10:00,10:05,10:10,10:20,,10:55\n"
        + "2025-03-10,11:00,11:05,11:10,,,11:40\n"
        + "2025-03-10,12:00,,,,,12:03\n"
        + "2025-03-10,13:00,13:05,13:10,13:20,,\n"
    )
    steps = (
        log.frame.activity + np.where(log.frame.left, " given up ", " ") + log.frame.end.dt.strftime("%H:%M")
    )
    assert steps.groupby(log.frame.line).agg(", ".join).loc[5:].tolist() == [
        "Consultation 09:50, Until departure 09:55",
        "Triage 10:10, Consultation 10:55",
        "Triage 11:10, Consultation given up 11:40",
        "Triage given up 12:03",
    ]
    assert [(lines.tolist(), why) for lines, why in log.set_aside] == [
        ([9], "in which Consultation has no end")
    ]


@pytest.mark.parametrize(("seen", "wait"), [("08:50", 10), ("09:05", 5)])
def test_an_early_patient_waits_from_the_appointment_unless_seen_early(read, figures, seen, wait):
    rows = "".join(f"2025-03-{day},09:00,08:40,{seen},09:30\n" for day in range(10, 15))
    assert figures(read("Date,Appointment,Arrived,Seen,Left\n" + rows)).wait == wait


def test_every_time_that_is_not_used_is_named(read):
    log = read(export("Referred=long ago,Arrival=A,Start=S,End=E,Total minutes=stay min"))
    assert log.unused_times == ["Referred", "Total minutes"]
    assert "not used: Referred, Total minutes" in log.notes[-1]
    assert list(log.attributes) == []


def test_copies_of_rows_are_known_by_an_id_of_any_name(read, figures):
    table = export("Accession=id,Ordered=A,Exam begin=S,Exam end=E")
    assert figures(read(pd.concat([table, table[::7]]))).cases == len(CAME)
