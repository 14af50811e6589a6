from dataclasses import replace
from datetime import datetime

import pytest

import sbe_core
from sbe_core.errors import InputError
from sbe_core.formats.sessions.file import read_sessions, write_sessions
from sbe_core.model.clock import HOUR, MINUTE
from sbe_core.model.session import RoleInStep, Session, Step

# Kalbasi et al., Figures 6 and 7. A bar stands for a tab.
HEADER = "step|stepName|aSync|holdOverSteps|duration|roleName|resourceGroupName|resourceDepartmentName"
FIGURE_6 = f"""{HEADER}|DAG/Partial order
0|Check-in|N|N|00:04:00|Receptionist|Receptionist_Check-in|Check-in|
1|Waiting|N|N|00:00:00|WaitingRoom|WaitingRoom_Waiting_Area|Waiting_Area|
2|Preparation|N|N|00:05:00|Nurse|Nurse_Preparation_Medical|Preparation_Medical|
2|Preparation|N|Y|00:05:00|ExaminationRoom|ExaminationRoom_Preparation_Medical|Preparation_Medical|
3|Examination|N|Y|00:14:00|Oncologist|Oncologist_Examination_Medical_3|Examination_Medical|
4|Room_Cleanup|Y|N|00:03:00|Nurse|Nurse_Room_Cleanup_Medical|Room_Cleanup_Medical|
4|Room_Cleanup|Y|R|00:03:00|ExaminationRoom|ExaminationRoom_Preparation_Medical|Preparation_Medical|
5|Report_Preparation|N|R|00:07:00|Oncologist|Oncologist_Examination_Medical_3|Examination_Medical|
6|Discharge_Preparation|N|N|00:07:00|Clerk|Clerk_Discharge_Medical|Discharge_Medical|
7|Discharge|N|N|00:04:00|Nurse|Nurse_Discharge_Medical|Discharge_Medical|
""".replace("|", "\t")
FIGURE_7 = f"{HEADER}\n3|Examination|N|Y|00:14:00|Oncologist||Examination_Medical\n".replace("|", "\t")


@pytest.fixture
def read(write):
    return lambda text: read_sessions(write(text), "visit")


@pytest.mark.parametrize(
    "text",
    [
        FIGURE_6,
        FIGURE_6 + "\nFigure 6: Example ACU input session.\n",
        FIGURE_6.replace("\t\n", "\n"),
        FIGURE_6.replace("\t", ","),
        FIGURE_6.replace(FIGURE_6.splitlines()[5], FIGURE_7.splitlines()[1]),
    ],
    ids=["as it stands", "with its caption", "ends trimmed", "commas", "with the row of figure 7"],
)
def test_the_paper_s_session_runs(write, logs, text):
    rows = [line.split("\t") for line in FIGURE_6.splitlines()[1:]]
    shifts = {f"{group},{department},{role},00:00,24:00,1\n" for *_, role, group, department, _ in rows}
    write("group,department,roles,start,end,quantity\n" + "".join(sorted(shifts)), "shifts.csv")
    write(text, "visit.txt")
    path = write("{shift_file: shifts.csv, sessions: {p: {examples: visit.txt}}, arrivals: {a: {at: 0}}}")
    demands = logs(sbe_core.load(path))["demands"]
    assert demands.group.tolist() == [row[6] for row in rows]
    assert demands.start.tolist() == [0, 4, 4, 4, 9, 23, 23, 23, 30, 37]
    assert demands.end.tolist() == [4, 4, 9, 9, 23, 26, 26, 30, 37, 41]


def test_a_blank_group_is_any_group_of_the_department(read):
    need = RoleInStep("Oncologist", 14 * MINUTE, None, "Examination_Medical", hold_over="keep")
    assert read(FIGURE_7).sessions == [Session("visit", (Step("Examination", (need,)),))]


def test_branches(read):
    file = read("step,roleName,duration,followedBy\n10,A,1,20 30\n20,A,1,40\n30,A,1,40\n40,A,1,\n")
    assert [step.after for step in file.sessions[0].steps] == [(), (0,), (0,), (1, 2)]
    assert file.notes == []


def test_a_step_that_no_other_names_is_said(read):
    (note,) = read("step,roleName,duration,followedBy\n0,A,1,\n1,A,1,2 3\n2,A,1,\n3,A,1,\n").notes
    assert "line 3, so it begins when its session arrives" in note


def test_an_id_on_the_first_row_only(read):
    file = read("session,priority,step,roleName,duration,age\na,2,0,A,1,85\n,,1,A,1,\nb,1,0,A,1,7\n")
    facts = [(s.name, s.priority, len(s.steps), s.attributes) for s in file.sessions]
    assert facts == [("a", 2, 2, {"age": "85"}), ("b", 1, 1, {"age": "7"})]


def test_arrivals_in_minutes_or_as_day_numbers(read):
    def arrival(header, cell):
        file = read(f"{header},step,roleName,duration\n{cell},0,A,1\n")
        return file.origin, file.sessions[0].arrival

    assert arrival("arrival", 90) == arrival("arrival", "1:30") == (None, 90 * MINUTE)
    with pytest.raises(InputError, match="could be minutes, or a spreadsheet's day numbers"):
        arrival("arrival", 45729.25)
    assert arrival("arrival (min)", 45729.25) == (None, 45729.25 * MINUTE)
    assert arrival("arrival date", 45729.25) == (datetime(2025, 3, 13), 6 * HOUR)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("step,stepName,roleName\n0,a,A\n", "line 1: there is no column 'duration'"),
        ("step,roleName,duraton\n0,A,1\n", "did you mean 'duration'"),
        ("step,roleName,duration\n0,A,1\n1,A,-4\n", "line 3: .*negative"),
        ("step,roleName,duration\n0,A,1\n1,A,\n", "line 3: this row has no duration"),
        ("step,roleName,duration,aSync\n0,A,1,maybe\n", "line 2: .*neither yes nor no"),
        ("step,roleName,duration,holdOverSteps\n0,A,1,Q\n", "line 2: .*not Y, N or R"),
        ("step,roleName,duration,followedBy\n0,A,1,5\n1,A,1,\n", "line 2: followedBy names step 5"),
        ("step,roleName,duration\n0,A,1\n1,B,1\n0,A,2\n1,B,2\n", "(?s)line 4: .*add a column 'session'"),
        ("step,stepName,roleName,duration\n0,a,A,1\n0,b,B,1\n", "line 3: stepName differs"),
    ],
)
def test_faults_have_their_line(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_two_sheets_of_one_workbook_are_told_apart(write, workbook):
    shifts = [["group", "department", "roles", "days", "start", "end", "quantity"]]
    shifts += [["Doctors", "Examination_Medical", "Oncologist", "daily", "8:00", "16:00", 2]]
    workbook(Visits=[HEADER.split("|"), [0, "Exam", "N", "N", 5, "Oncologist"]], Roster=shifts)
    path = write("{shift_file: book.xlsx, sessions: {p: {examples: book.xlsx}}, arrivals: {a: {at: 0}}}")
    scenario = sbe_core.load(path)
    assert (scenario.steps, [group.name for group in scenario.rules.groups]) == (["Exam"], ["Doctors"])


@pytest.mark.parametrize(
    "name", ["Zoë", "=1+1", "+1", "-5", "@A", "'=x", '="x"', "NA", "007", 'a,"b";\nc', "Total"]
)
@pytest.mark.parametrize("origin", [None, datetime(2025, 3, 13)])
def test_what_is_written_reads_back(tmp_path, name, origin):
    need = RoleInStep(name, 1, name, name, True, "keep", "on_duty")
    steps = (
        Step(name, (need, replace(need, duration=26 * HOUR, same=False)), delay=5, patience=0, balk_at=0),
        Step("Wait", delay=MINUTE),
        Step(name, (replace(need, hold_over="release"),), after=(0, 1)),
    )
    first = Session(name, steps, -1.5, name, HOUR + 1, 0.1, {"delay": name, "age": "85"})
    sessions = [first, Session("plain", steps[1:2], name="2", arrival=30 * HOUR)]
    write_sessions(tmp_path / "out.csv", sessions, origin)
    file = read_sessions(tmp_path / "out.csv", "other")
    assert (file.sessions, file.origin, file.notes) == (sessions, origin, [])
