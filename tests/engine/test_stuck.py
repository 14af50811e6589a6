"""A run that cannot finish names the true cause."""

import pytest

from sbe_core.errors import SimulationError


@pytest.fixture
def explained(load, logs):
    def run(resources, steps, **stream):
        sessions = {"visit": {"steps": [{"name": name, "needs": needs} for name, needs in steps.items()]}}
        scenario = load(
            {"resources": resources, "sessions": sessions, "arrivals": {"a": {"at": [0], **stream}}}
        )
        with pytest.raises(SimulationError) as error:
            logs(scenario)
        return str(error.value)

    return run


def need(role, **keys):
    return {"role": role, "duration": 90, **keys}


def shifts(role, start, end, **keys):
    return {"roles": [role], "shifts": [{"start": start, "end": end, **keys}]}


@pytest.mark.parametrize(("second", "at"), [(need("Bed"), [0, 0, 0]), (need("Bed", same=True), [0])])
def test_asking_for_a_new_unit_where_the_held_one_was_meant(explained, second, at):
    steps = {
        "Admit": [need("Bed", hold_over="keep")],
        "Treat": [second],
        "Leave": [need("Bed", hold_over="release")],
    }
    message = explained({"Beds": {"roles": ["Bed"], "quantity": 3}}, steps, at=at)
    assert "deadlock" in message and "'Treat'" in message
    assert "no hold_over takes a new unit" in message
    assert ("2 more" in message) == (len(at) == 3)


def test_shifts_that_never_meet(explained):
    resources = {"Nurses": shifts("Nurse", "08:00", "16:00"), "Doctors": shifts("Doctor", "16:00", "20:00")}
    message = explained(resources, {"See": [need("Nurse"), need("Doctor")]})
    assert "never on duty together" in message
    assert "08:00-16:00" in message and "16:00-20:00" in message


def test_a_roster_that_runs_out(explained):
    resources = {
        "Nurses": shifts("Nurse", "08:00", "16:00", dates=["2025-03-03", "2025-03-04"]),
        "Rooms": {"roles": ["Room"], "quantity": 1},
    }
    message = explained(resources, {"See": [need("Room"), need("Nurse")]}, at=["2d"])
    assert "no shift of Nurse is left" in message and "2025-03-04" in message


def test_paused_work_whose_unit_never_comes_back(explained):
    nurses = shifts("Nurse", "08:00", "09:00", dates=["2025-03-03"]) | {"at_shift_end": "pause"}
    message = explained({"Nurses": nurses}, {"See": [need("Nurse")]})
    assert "Nurses unit 1 paused" in message and "never on duty again" in message


def test_two_units_from_an_assigned_group_of_one(explained):
    resources = {"Doctor": {"roles": ["Doctor"], "quantity": 1, "copies": 3}}
    message = explained(resources, {"See": [need("Doctor", count=2)]}, assign={"Doctor": "round_robin"})
    assert "more units at once" in message and "Doctor_1" in message
