"""The answer that opens a report, on a desk whose waits can be worked out by hand.

Four patients come at 08:00, and each takes 30 minutes. With one clerk they wait 0, 30, 60 and 90 minutes,
a mean of 45; with two, 15; with three, 7.5; with four, none. A clerk costs 10 an hour, or 120 for the day.
"""

from pathlib import Path

import numpy as np
import pytest

import sbe_core
from sbe_core.analysis.profiles.worst_hours import peak
from sbe_core.formats.results import load_results
from sbe_core.model.findings import Finding
from sbe_core.model.results import Results
from sbe_core.report.answers.by_kind import ANSWERS, account_of
from sbe_core.wording import Words, case_word

CLERKS, LENGTH = "resources.Clerks.quantity", "parameters.length"
DESK = {
    "words": {"case": "patient", "currency": "£"},
    "horizon": "12h",
    "replications": 2,
    "parameters": {"length": 30},
    "resources": {"Clerks": {"roles": ["Clerk"], "quantity": 2, "cost_per_hour": 10}},
    "sessions": {"p": {"steps": [{"name": "See", "needs": [{"role": "Clerk", "duration": "${length}"}]}]}},
    "arrivals": {"door": {"at": ["08:00"] * 4}},
    "targets": ["wait <= 10"],
}
RELEASED = Path(__file__).parents[1] / "released/v1/results"


@pytest.fixture
def answer(load, tmp_path):
    """The headline and the statements of a job, as one text, from its stored results."""

    def answer_(job, *given, **keys):
        getattr(sbe_core, job)(load(DESK | keys), *given, workers=1).save(tmp_path / "out", report=False)
        results = load_results(tmp_path / "out")
        found = ANSWERS[results.kind](results)
        return "\n".join([found.headline, *(f"{label}: {text}" for label, text in found.statements if text)])

    return answer_


def test_a_run_gives_its_verdict_with_the_cost_the_worst_hours_and_what_helps(answer):
    text = answer("run")
    assert text.startswith("This plan misses its target.\nTarget missed: The average wait is 15 min.")
    assert "Cost: £240 for 12 hours." in text
    assert "Queues are longest from 08:00 to 09:00, with 1 waiting on average." in text
    assert "One more unit of Clerks cuts the average wait by about 50%." in text


@pytest.mark.parametrize("values", [[1, 2, 3, 4], [4, 3, 2], [2, 3]])
def test_a_sweep_advises_against_today_wherever_that_stands_in_it(answer, values):
    text = answer("sweep", {CLERKS: values})
    assert text.startswith("To meet the target, raise Clerks from 2 to 3.")
    assert "£360 for 12 hours, which is £120 more than today." in text
    assert "The average wait is 7.50 min, against 15 min today." in text


@pytest.mark.parametrize(
    ("values", "limit", "headline"),
    [
        ({CLERKS: [1, 2, 3]}, 20, "Keep today's plan: it meets the target."),
        ({CLERKS: [1, 2, 3]}, 50, "You can cut Clerks from 2 to 1, and still meet the target."),
        ({CLERKS: [1, 2, 3]}, 5, "None of the 3 plans tried meets the target."),
        ({CLERKS: [3, 4]}, 20, "Set Clerks to 3: that meets the target."),
        ({"policy": ["oldest_session", "fcfs"]}, 20, "Keep today's plan: it meets the target."),
        (
            {"variants": {"more": {CLERKS: 3}, "same": {CLERKS: 2}}},
            10,
            "To meet the target, change to “more”.",
        ),
        ({"resources.Clerks.extra": [2, 1, 0]}, 10, "To meet the target, add 1 to Clerks."),
        (
            {LENGTH: [10, 12, 14, 30, 40]},
            10,
            "This plan meets the target with length at 10 to 14, and misses it at 30 or 40.",
        ),
    ],
)
def test_the_headline_of_a_sweep(answer, values, limit, headline):
    assert answer("sweep", values, targets=[f"wait <= {limit}"]).splitlines()[0] == headline


def test_a_variant_that_is_chosen_is_spelled_out(answer):
    variants = {"as now": {}, "early help": {"resources.Clerks.extra_shifts.Mon 08:00-12:00": 1}}
    text = answer("sweep", {"variants": variants})
    assert "Changes: “early help” has 1 more Clerks on Mon 08:00-12:00." in text
    assert "£280 for 12 hours, which is £40 more than today." in text


def test_a_sweep_that_lacks_todays_plan_compares_nothing_with_today(answer):
    text = answer("sweep", {CLERKS: [1, 3]})
    assert "Today's plan was not among those tried" in text
    assert "than today" not in text and "against" not in text


def test_figures_under_other_conditions_are_not_called_todays(answer):
    text = answer("sweep", {LENGTH: [40, 60], CLERKS: [2, 3, 4]})
    assert text.startswith("With length at 40: to meet the target, raise Clerks from 2 to 3.")
    assert "10 min, against 20 min with today's plan." in text
    assert "misses it at 60. A plan with Clerks at 4 meets the target throughout, for £120 more." in text


def test_without_targets_or_costs_a_sweep_says_what_changes_in_the_scenarios_words(answer):
    words = {"values": {CLERKS: {"4.0": "a full desk"}}, "names": {CLERKS: "staff"}}
    free = {"Clerks": {"roles": ["Clerk"], "quantity": 2, "shifts": [{"start": "00:00", "end": "12:00"}]}}
    text = answer("sweep", {CLERKS: [1, 2, 4]}, targets=[], resources=free, words=words)
    assert text.startswith("With a full desk, the average wait falls from 15 min to 0 min.")
    assert "Compared with: Today, with staff at 2." in text
    assert "no costs. The plan has 24 more hours of capacity than today" in text


def test_a_sweep_from_today_says_where_the_list_ends(answer):
    """Six wait at midnight, for two hours each. From 02:00 to 03:00 one clerk leaves 4, and two leave 2."""
    keys = {"horizon": "3h", "arrivals": {"door": {"at": ["05:00"]}}, "parameters": {"length": 120}}
    text = answer(
        "sweep", {CLERKS: [2, 1]}, targets=[], today={"list": {"step": "See", "waiting": 6}}, **keys
    )
    assert "In the hour from 02:00, the queue for 'See' averages 4, against 2 with today's plan." in text


@pytest.mark.parametrize(
    ("bounds", "limit", "headline"),
    [
        ((1, 4), 10, "To meet the target, raise Clerks from 2 to 3."),
        ((1, 4), 20, "Keep today's plan: it meets the target."),
        ((3, 4), 20, "Keep today's plan, unless the bounds are a must."),
        ((1, 3), 5, "No plan within the bounds meets the target."),
    ],
)
def test_the_headline_of_an_optimization(answer, bounds, limit, headline):
    assert answer("optimize", {CLERKS: bounds}, targets=[f"wait <= {limit}"]).splitlines()[0] == headline


def test_many_changes_to_shifts_are_listed_below_the_headline_by_their_hours(answer):
    hours = [(f"{hour:02}:00", f"{hour + 1:02}:00") for hour in range(5)]
    shifts = [{"days": ["mon", "tue", "wed"], "start": a, "end": b, "quantity": 1} for a, b in hours]
    shifts.append({"start": "08:00", "end": "12:00", "quantity": 4})
    bounds = {f"resources.Clerks.shifts.{k}.quantity": (0, 1) for k in range(5)}
    text = answer(
        "optimize",
        bounds,
        resources={"Clerks": DESK["resources"]["Clerks"] | {"quantity": None, "shifts": shifts}},
    )
    assert text.startswith("You can make 5 changes to the plan, and still meet the target.")
    assert "cut Clerks Mon-Wed 04:00-05:00 from 1 to 0." in text
    assert "£160 for 12 hours, which is £50 less than today." in text


def test_where_readings_disagree_no_one_of_them_is_the_answer(load, tmp_path):
    scenario = load(DESK | {"readings": {"least_queueing": {LENGTH: 10}}})
    sbe_core.sweep(scenario, {CLERKS: [2, 3]}, workers=1).save(tmp_path / "out", report=False)
    found = account_of(load_results(tmp_path / "out")).answer
    assert found.headline.startswith("The answer depends on") and found.chart == "readings"
    assert "Clerks = 3 meets the targets" in dict(found.statements)["Safe choice"]


@pytest.mark.parametrize("job", ["run", "sweep", "optimize", "import", "validate", "inputs"])
def test_the_results_of_release_1_get_an_answer_with_no_dotted_path(job):
    results = load_results(RELEASED / job)
    answer, *rest = account_of(results)
    assert answer.headline == ANSWERS[results.kind](results).headline
    assert "resources." not in str([answer, rest])


def test_warnings_come_by_what_they_could_change_and_alike_ones_once():
    warnings = [
        Finding("few_replications", "Few."),
        *(Finding("never_home", f"{name} works on.", of=name) for name in ("Ann", "Bo", "Cy")),
        "A note.",
        Finding("growing_queue", "It grows.", of="See"),
        Finding("overloaded_role", "Too much work.", of="Clerk"),
        "A note.",
    ]
    account = account_of(Results("run", "Title", warnings=warnings))
    likewise = "Ann works on. The same warning applies to Bo and Cy."
    assert account.cautions == ["Too much work.", likewise, "A note.", "Few."]
    assert account.details == ["It grows."]


def test_the_terminal_opens_with_the_answer_and_json_keeps_the_paths(cli, write_scenario):
    words = ("sweep", write_scenario(DESK | {"name": "Desk"}), "--vary", f"{CLERKS}=2,3", "--no-report")
    printed = cli(*words).out
    assert printed.splitlines()[:3] == ["Desk", "", "To meet the target, raise Clerks from 2 to 3."]
    assert CLERKS not in printed and "session" not in printed
    assert f"is {CLERKS} = 3, at a cost of" in cli(*words, "--json").out


def test_a_peak_may_run_through_midnight_and_chance_alone_seldom_makes_one():
    rng = np.random.default_rng(1)
    nights = rng.exponential(np.where(np.isin(np.arange(24), [22, 23, 0, 1]), 8, 1), (200, 24))
    assert peak(nights) == {"first": 22, "length": 4, "mean": pytest.approx(8, rel=0.1)}
    assert sum(peak(rng.exponential(1, (10, 24))) is not None for _ in range(300)) <= 9


@pytest.mark.parametrize(
    ("currency", "amount", "said"),
    [
        ("£", 1234.4, "£1,234"),
        ("CHF", 9.5, "9.50 CHF"),
        ("$", -20, "-$20"),
        ("", 0.001, "0"),
        ("kr.", 5, "5 kr."),
    ],
)
def test_money(currency, amount, said):
    assert Words(currency=currency).money(amount) == said


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"words": {"case": "inquiry"}}, "An inquiry, inquiries"),
        ({"words": {"case": "person", "cases": "people"}}, "A person, people"),
        ({"sessions": {"Patient": {}}}, "A patient, patients"),
        ({"sessions": {"patient": {}, "call": {}}}, "A case, cases"),
    ],
)
def test_the_word_for_a_session(given, said):
    assert Words.of_scenario(given).spoken("A session, sessions") == said


def test_a_logs_column_names_its_cases_only_where_that_is_plain():
    columns = ["PatientID", "call no.", "Ticket", "case_id", "patient_age", "id"]
    assert list(map(case_word, columns)) == ["patient", "call", "ticket", None, None, None]
