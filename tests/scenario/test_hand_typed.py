"""Scenarios and `--set` paths as people type them."""

import unicodedata
from datetime import datetime

import pytest

import sbe_core
from sbe_core.errors import InputError
from sbe_core.model.clock import HOUR
from sbe_core.model.resources import Shift

TYPED = """\
start: 2025-03-03 7:00
parameters: {length: 1:30}
resources:
  Réception: &desk
    roles: [no, 007, 1.10]
    cost_per_hour: 1e3
    shifts:
      - {start: 8:00, end: 16:30, days: Mon-Fri, quantity: 2}
  No:
    <<: *desk
    roles: on
sessions:
  yes:
    steps:
      - name: off
        needs:
          - &need {role: no, duration: "${length}", async: no}
          - {<<: *need, role: on}
arrivals:
  walk_in: {at: [8:00, 16:00]}
"""


@pytest.fixture
def typed(tmp_path):
    """Load the scenario above, with one text replaced by another."""

    def load(old="", new="", encode=str.encode):
        assert old in TYPED
        (tmp_path / "typed.yaml").write_bytes(encode(TYPED.replace(old, new, 1)))
        return sbe_core.load(tmp_path / "typed.yaml")

    return load


SAVED = {
    "plain": str.encode,
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "accents apart": lambda text: unicodedata.normalize("NFD", text).encode(),
    "code fence": lambda text: f"```yaml\n{text}```\n".encode(),
    "document marks": lambda text: f"---\n{text}...\n".encode(),
    "quoted version": lambda text: f'version: "1"\n{text}'.encode(),
    "notes of one's own": lambda text: f"x-notes: &unused [1, 2]\n{text}".encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_times_names_anchors_and_merges_mean_what_they_say(typed, logs, form):
    scenario = typed(encode=SAVED[form])
    weekdays = frozenset(range(5))
    assert [(group.name, group.cost_per_hour, group.shifts) for group in scenario.rules.groups] == [
        ("Réception", 1000, (Shift(8 * HOUR, 16.5 * HOUR, 2, frozenset(["no", "007", "1.10"]), weekdays),)),
        ("No", 1000, (Shift(8 * HOUR, 16.5 * HOUR, 2, frozenset(["on"]), weekdays),)),
    ]
    assert (scenario.rules.start, scenario.types, scenario.steps) == (
        datetime(2025, 3, 3, 7),
        ["yes"],
        ["off"],
    )
    assert logs(scenario)["sessions"][["arrival", "departure"]].to_numpy().tolist() == [[60, 150], [540, 630]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("resources:", "resorces:", r"line 3: .*unknown key 'resorces'.*did you mean 'resources'"),
        ("quantity", "quantty", r"line 8: .*did you mean 'quantity'"),
        ("quantity: 2", "quantity:2", r"line 8: .*space after the colon"),
        ("role: on", "role: One", r"line 18: .*'One', which no group offers.*did you mean 'on'"),
        ("${length}", "${lenght}", r"line 17: .*did you mean 'length'"),
        ('"${length}"', "${length}", r"line 17: .*put quotes around a parameter"),
        ('"${length}"', "{dist: lognormel, mean: 1}", r"line 17: .*did you mean 'lognormal'"),
        ('"${length}"', "{mean: 1}", r"line 17: .*'dist' is missing"),
        ('"${length}"', "-5", r"line 17: .*negative"),
        ("  No:", "  Réception:", r"line 9: .*repeated; it is also on line 4"),
        ("    roles: on", "\troles: on", r"line 11: .*spaces, not tabs"),
        ("16:30", "16.30", r"line 8: .*not a time of day"),
        ("2025-03-03", "03/04/2025", r"line 1: .*day first or month first"),
        ("*desk", "*desks", r"line 10: .*refers to nothing"),
        ("parameters:", "shared: &s {a: 1}\nparameters:", r"line 2: .*begin its name with x-"),
        ("1e3", "!!python/name:os.getpid ''", r"line 6: .*plain data"),
        ("16:00]}", "16:00}", r"line 20: this is not valid YAML"),
        ("at: [8:00, 16:00]", "rate: 6", r"line 20: .*has no unit"),
        ("at: [8:00, 16:00]", "rate: 6/0h", r"line 20: .*6/h"),
        (TYPED, "", "the scenario is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_gets_its_line_and_fix(typed, old, new, cause):
    with pytest.raises(InputError, match="(?s)typed.yaml.*" + cause):
        typed(old, new)


@pytest.mark.parametrize(
    ("changes", "nearest"),
    [
        ({"horizn": "1d"}, "horizon"),
        ({"resorces.No.extra": 1}, "resources"),
        ({"resources.Reception.extra": 1}, "Réception"),
        ({"resources.Reception.extra": 1, "resources.Reception.cost_per_hour": 1}, "Réception"),
        ({"resources.Reception": None}, "Réception"),
        ({"resources.No.exrta": 1}, "extra"),
        ({"sessions.yes.steps.of.delay": 1}, "off"),
        ({"arrivals.walkin.at": [1], "arrivals.walkin.scale": 2}, "walk_in"),
        ({"parameters.lenght": 1}, "length"),
        ({"affinity.One": 1}, "on"),
    ],
    ids=str,
)
def test_a_misspelled_path_suggests_the_nearest(typed, changes, nearest):
    with pytest.raises(InputError, match=f"did you mean '{nearest}'"):
        typed().set(changes)


def test_a_change_reaches_one_use_of_an_anchor(typed):
    groups = typed().set({"resources.No.shifts.0.quantity": 5}).rules.groups
    assert [group.shifts[0].quantity for group in groups] == [2, 5]


def test_changes_can_add_and_remove_entries(typed):
    scenario = typed().set(
        {"resources.Spare.roles": "on", "resources.Spare.quantity": 1, "resources.No": None}
    )
    assert [group.name for group in scenario.rules.groups] == ["Réception", "Spare"]


def test_one_of_several_copies_can_be_set(typed):
    groups = typed("roles: on", "roles: on\n    copies: 2").set({"resources.No_2.extra": 1}).rules.groups
    assert {group.name: group.shifts[0].quantity for group in groups} == {
        "Réception": 2,
        "No_1": 2,
        "No_2": 3,
    }


def test_the_value_after_set_is_yaml_as_typed(cli, tmp_path):
    (tmp_path / "typed.yaml").write_text(TYPED, encoding="utf-8")
    changes = ["--set", "resources.No.shifts.0.start=8:30", "--set", "arrivals.walk_in.at=[8:00]"]
    assert cli("run", "typed.yaml", *changes, "--replications", 1, "--out", "out", "--no-report").status == 0
    assert "\nwait,all,30.0," in (tmp_path / "out" / "summary.csv").read_text(encoding="utf-8")


def test_the_reading_options_are_keys_as_the_messages_spell_them(tmp_path, load):
    (tmp_path / "trace.csv").write_text("time;n\n03/04/2025;1.234\n04/04/2025;980\n")
    scenario = load(TYPED + "inputs: {d: {trace: trace.csv}}\nread: {decimal: comma, date_order: dmy}\n")
    assert scenario.inputs.named["d"].trace.frame.n.to_dict() == {
        datetime(2025, 4, 3): 1234,
        datetime(2025, 4, 4): 980,
    }
