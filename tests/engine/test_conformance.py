from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parent / "conformance"

FIGURE_6 = """\
step	stepName	aSync	holdOverSteps	duration	roleName	resourceGroupName	resourceDepartmentName	DAG/Partial order
0	Check-in	N	N	00:04:00	Receptionist	Reception	Front	
1	Waiting	N	N	00:00:00	WaitingRoom	Seats	Front	
2	Preparation	N	N	00:05:00	Nurse	Nurses	Medical	
2	Preparation	N	Y	00:05:00	ExaminationRoom	Rooms	Medical	
3	Examination	N	Y	00:14:00	Oncologist		Medical	
4	Room_Cleanup	Y	N	00:03:00	Nurse	Nurses	Medical	
4	Room_Cleanup	Y	R	00:03:00	ExaminationRoom	Rooms	Medical	
5	Report_Preparation	N	R	00:07:00	Oncologist	Oncologists	Medical	
6	Discharge_Preparation	N	N	00:07:00	Clerk	Clerks	Medical	
7	Discharge	N	N	00:04:00	Nurse	Nurses	Medical	
"""  # noqa: W291, E501


def assert_demands(found, case):
    expected = pd.read_csv(case.with_suffix(".csv"))
    pd.testing.assert_frame_equal(
        pd.read_csv(found)[expected.columns], expected, check_dtype=False, atol=1e-9
    )


@pytest.mark.parametrize("case", sorted(CASES.glob("*.csv")), ids=lambda case: case.stem)
def test_worked_case(cli, case):
    assert cli("run", case.with_suffix(".yaml"), "--log", "--no-report", "--out", "out").status == 0
    assert_demands("out/demands.csv", case)


def test_deadlock_names_its_cycle(cli):
    finished = cli("run", CASES / "17-deadlock.yaml")
    assert finished.status == 1
    for name in ("deadlock", "session 1", "session 2", "Rooms", "Doctors"):
        assert name in finished.err


def test_figure_6_as_a_session_file_gives_the_timeline_of_its_yaml_form(cli, tmp_path):
    case = CASES / "01-clinic-visit.yaml"
    (tmp_path / "figure6.tsv").write_text(FIGURE_6)
    departments = {"Front": "Reception Seats", "Medical": "Nurses Rooms Oncologists Clerks"}
    changes = [
        f"--set=resources.{g}.department={d}" for d, groups in departments.items() for g in groups.split()
    ]
    (tmp_path / "clinic.yaml").write_text(case.read_text())
    changes.append("--set=sessions.patient={examples: figure6.tsv}")
    assert cli("run", "clinic.yaml", *changes, "--log", "--no-report", "--out", "out").status == 0
    assert_demands("out/demands.csv", case)
