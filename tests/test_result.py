import pandas as pd
import pytest

import sbe_core
from sbe_core import InputError

# A session comes every 10 minutes and takes 15, so with one clerk the k-th waits 5 (k - 1): 22.5 on average.
DESK = """
    name: <b>Desk</b>
    max_sessions: 10
    replications: 2
    resources:
      <i>Clerks</i>: {roles: [Clerk], quantity: 1}
    sessions:
      visit: {steps: [{name: Serve, needs: [{role: Clerk, duration: 15}]}]}
    arrivals:
      door: {at: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90]}
    targets: [wait <= 20]
"""
CLERKS = "resources.<i>Clerks</i>.quantity"
MINUTES = "sessions.visit.steps.0.needs.0.duration"


@pytest.fixture
def desk(load):
    return load(DESK)


def test_a_sweep_plots_a_metric_against_the_parameter(desk):
    figure = sbe_core.sweep(desk, {CLERKS: [2, 1]}).plot("wait")
    assert (figure.data[0].x, figure.data[0].y) == ((1, 2), (22.5, 0))
    assert figure.layout.yaxis.title.text == "Mean wait (minutes)"
    assert {shape.name: shape.y0 for shape in figure.layout.shapes}["Target: 20 min"] == 20


def test_the_band_is_the_interval_of_the_summary(desk):
    result = sbe_core.sweep(desk.set({MINUTES: {"dist": "uniform", "min": 20, "max": 30}}), {CLERKS: [1, 2]})
    rows = result.summary.query("metric == 'wait' and of == 'all'")
    assert result.plot("wait").data[1].y[:4] == pytest.approx([*rows.ci_high, *rows.ci_low[::-1]])


def test_two_parameters_give_a_heat_map_and_a_tipping_point(desk):
    result = sbe_core.sweep(desk, {CLERKS: [1, 2], MINUTES: [10, 14, 20]})

    # One clerk and d minutes: a mean wait of 4.5 (d - 10). Two clerks keep up with 20.
    heat = result.plot("heat_map", of="wait").data[0]
    assert [list(row) for row in heat.z] == [[0, 18, 45], [0, 0, 0]]
    assert ["✗" in label for label in heat.text[0]] == [False, False, True]
    (tip,) = (shape for shape in result.plot("tipping").layout.shapes if shape.name == "Tipping point")
    assert tip.x0 == pytest.approx(10 + 20 / 4.5, abs=0.05)


def test_every_figure_is_valid_plotly_and_the_same_after_loading(desk, tmp_path):
    for result in (sbe_core.run(desk), sbe_core.sweep(desk, {"policy": ["fcfs", "priority"]})):
        result.save(tmp_path / "out", report=False)
        loaded = sbe_core.load_result(tmp_path / "out")
        assert loaded.tables.keys() == result.tables.keys()
        pd.testing.assert_frame_equal(loaded.summary, result.summary)
        for name in list(result.figures)[:9]:
            assert loaded.plot(name) == result.plot(name)


def test_a_run_plots_where_the_time_goes_and_any_metric(desk):
    result = sbe_core.run(desk)
    assert {bar.name: bar.x for bar in result.plot("steps").data} == {
        "Being served": (15,),
        "Waiting": (22.5,),
    }
    assert result.plot("utilization").data[0].x == (1,)
    assert result.plot("wait", of="visit").data[0].x == (22.5,)


def test_a_wrong_name_gets_the_nearest(desk):
    result = sbe_core.run(desk)
    with pytest.raises(InputError, match="did you mean 'timeline'"):
        result.plot("time_line")
    with pytest.raises(InputError, match="did you mean 'day'"):
        result.plot("queues", of="days")
    with pytest.raises(AttributeError, match="did you mean 'summary'"):
        _ = result.sumary


def test_figures_cost_nothing_until_one_is_wanted(desk, monkeypatch):
    calls, real = [], sbe_core.result.with_details
    monkeypatch.setattr("sbe_core.result.with_details", lambda *given: calls.append(1) or real(*given))
    result = sbe_core.run(desk)
    result._repr_html_()
    assert not calls
    result.plot("waits"), result.plot("queues")
    assert calls == [1]


def test_a_notebook_shows_names_as_text(desk):
    shown = {"Desk": desk._repr_html_(), "22.5 min": sbe_core.run(desk)._repr_html_()}
    for expected, html in shown.items():
        assert expected in html and "&lt;i&gt;Clerks" in html
        assert "<i>" not in html and "<b>Desk" not in html


def test_the_vidigi_log_is_stored_on_request(cli, write_scenario, desk):
    cli("run", write_scenario(DESK), "--vidigi", "--no-report", "--out", "with")
    cli("run", write_scenario(DESK), "--no-report", "--out", "without")
    pd.testing.assert_frame_equal(sbe_core.load_result("with").to_vidigi(), sbe_core.run(desk).to_vidigi())
    with pytest.raises(InputError, match="--vidigi"):
        sbe_core.load_result("without").to_vidigi()
