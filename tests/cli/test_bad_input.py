"""Each mistake gets the file, the line, the cause and a fix, with status 2."""

from pathlib import Path

import pytest

GOOD = """\
horizon: 1d
resources:
  Nurses: {roles: [Nurse], quantity: 2}
  Beds: {roles: [Bed], quantity: 2}
sessions:
  visit:
    steps:
      - name: Admit
        needs:
          - {role: Bed, duration: 5, hold_over: keep}
      - name: Treat
        needs:
          - {role: Nurse, duration: 10}
      - name: Leave
        needs:
          - {role: Bed, duration: 1, hold_over: release}
inputs:
  demand: {trace: trace.csv, period: 1h}
arrivals:
  walk_in:
    counts: {input: demand, column: patients}
targets: ["wait <= 5"]
"""


@pytest.fixture
def check(cli):
    def run(text):
        Path("trace.csv").write_text("patients\n1\n2\n")
        Path("ward.yaml").write_text(text)
        return cli("check", "ward.yaml")

    return run


def test_the_unspoiled_scenario_is_valid_and_shows_its_load(check):
    finished = check(GOOD)
    assert (finished.status, finished.err) == (0, "")
    # 36 patients need 10 minutes each of two nurses' 48 hours.
    assert next(line for line in finished.out.splitlines() if "Nurse" in line).split() == [
        *("Nurse", "6", "48", "0.125")
    ]


@pytest.mark.parametrize(
    ("right", "wrong", "line", "said"),
    [
        ("horizon: 1d", "horizn: 1d", 1, "did you mean 'horizon'"),
        ("[Nurse], quantity: 2", "[Nurse], quantty: 2", 3, "did you mean 'quantity'"),
        ("role: Nurse", "role: Nurze", 13, "did you mean 'Nurse'"),
        ("1, hold_over: release", "1", 10, "never releases"),
        ("5, hold_over: keep", "5", 16, "none is held"),
        ("duration: 10", "duration: -10", 13, "negative"),
        ("duration: 10", "duration: 10, count: 3", 11, "more units at once than exist"),
        ("duration: 10", "duration: 10, group: Beds", 13, "does not offer it"),
        ("duration: 10", "duration: {dist: lognormal, mean: 10}", 13, "sd or cv"),
        ("column: patients", "column: patient", 21, "did you mean 'patients'"),
        ("trace: trace.csv", "trace: gone.csv", 18, "gone.csv"),
        ("name: Admit", "name: Admit\n        after: [Leave]", 8, "cycle"),
        ("wait <= 5", "wiat <= 5", 22, "did you mean 'wait'"),
        ("horizon: 1d", "name: Ward", 19, "horizon or max_sessions"),
        ("horizon: 1d", "horizon: 1d\nhorizon: 2d", 2, "horizon"),
    ],
)
def test_mistake(check, right, wrong, line, said):
    finished = check(GOOD.replace(right, wrong))
    assert (finished.status, finished.out) == (2, "")
    for words in (f"ward.yaml, line {line}:", said, "Fix:"):
        assert words in finished.err
