"""`reading` chooses among the explanations under `readings`."""

import pytest

from sbe_core import InputError

DESK = """
parameters: {staff: 2}
resources:
  Clerks: {roles: [Clerk], quantity: "${staff}", cost_per_hour: 10}
sessions:
  visit: {examples: likely.csv}
arrivals:
  door: {session: visit, at: [0]}
readings:
  least_queueing:
    parameters.staff: 5
    resources.Clerks.cost_per_hour: 20
  most_queueing:
    sessions.visit.examples: most.csv
"""


@pytest.fixture
def desk(load, tmp_path):
    for name, minutes in (("likely", 10), ("most", 25)):
        (tmp_path / f"{name}.csv").write_text(f"session,step,role,duration\n1,1,Clerk,{minutes}\n")
    return lambda text=DESK: load(text)


def test_a_reading_may_name_other_examples(desk, logs):
    assert logs(desk())["sessions"].busy.tolist() == [10]
    assert logs(desk().set({"reading": "most_queueing"}))["sessions"].busy.tolist() == [25]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, (5, 20)),
        ({"parameters.staff": 3, "resources.Clerks.cost_per_hour": 30}, (3, 30)),
        ({"resources.Clerks": {"roles": ["Clerk"], "quantity": 1}}, (1, 0)),
        ({"readings.least_queueing.resources.Clerks.quantity": 7}, (7, 20)),
    ],
)
def test_the_users_changes_win_even_if_made_before_the_choice(desk, changes, expected):
    group = desk().set(changes).set({"reading": "least_queueing"}).spec.resources["Clerks"]
    assert (group.quantity, group.cost_per_hour) == expected


def test_a_reading_that_is_not_described_is_said_to_have_no_effect(desk):
    assert "has no effect" in desk().set({"readings": None, "reading": "most_queueing"}).notes[0]
    assert not desk().set({"readings.most_queueing": {}, "reading": "most_queueing"}).notes


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("resources.Clerks.cost", "resources.Clerk.cost", "line 11: resources has no 'Clerk'"),
        ("per_hour: 20", "per_hour: dear", "line 11: resources.Clerks.cost_per_hour"),
        ("parameters.staff", "seed", "seed is the same for every reading"),
        ("  most_queueing", "  most_queuing", "did you mean 'most_queueing'"),
    ],
)
def test_a_slip_in_a_reading_is_placed(desk, right, wrong, said):
    with pytest.raises(InputError, match=said):
        desk(DESK.replace(right, wrong) + "reading: least_queueing\n")
