import json

import pytest


def test_work_bound_to_a_department_is_set_against_that_department(cli, write_scenario):
    path = write_scenario("""
        horizon: 1d
        resources:
          Few: {roles: [Doctor], quantity: 1, department: North}
          Many: {roles: [Doctor], quantity: 5, department: South}
        sessions:
          visit: {steps: [{name: See, needs: [{role: Doctor, department: North, duration: 10}]}]}
        arrivals:
          door: {gaps: 5}
    """)
    finished = cli("check", path, "--json")
    loads = {row["role"]: row["load"] for row in json.loads(finished.out)["load"]}
    assert loads == pytest.approx({"Doctor": 2 / 6, "Doctor in North": 2}, rel=0.01)
    assert "More work arrives for Doctor in North" in finished.err
