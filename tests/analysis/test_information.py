"""The value of knowing one input, against closed forms."""

import pytest

import optdesign
from optdesign.analysis.uncertainty import survey, text
from optdesign.analysis.uncertainty.optima import optima
from optdesign.view import words
from tests.plants import INSTANCES


def choice(name, cost, annual_cost=0):
    """With no tax, hurdle or capital, b gains 1% of the revenue, less its annual cost."""
    old = {"name": "a", "availability": 0.99, "cost": 1, "annual_cost": annual_cost}
    return {"name": name, "grades": [old, {"name": "b", "availability": 1, "cost": 1, "annual_cost": cost}]}


def study(stages, revenue=1000, samples=2000):
    economics = {"revenue": revenue, "total_capital": 100, "life": 10, "tax_rate": 0}
    plant = optdesign.load({"objective": "profit", "economics": economics, "stages": stages})
    result = optdesign.robust(plant, samples=samples)
    return result, {each.path: each.value for each in result.input_values or ()}


def test_each_input_is_worth_what_its_closed_form_says():
    # b gains 10 - cost. For a cost uniform on 10 ± w, knowing it is worth E max(10 - cost, 0) = w / 4.
    result, values = study([choice("s", {"uniform": [2, 18]}), choice("t", {"uniform": [6, 14]})])
    assert list(values) == ["stages.s.grades.b.annual_cost", "stages.t.grades.b.annual_cost"]
    assert list(values.values()) == pytest.approx([2, 1], rel=0.1)
    assert 7.9**2 / 32 + 3.9**2 / 16 < result.evpi < 3  # each b gains 9.9 while the other stage has a, and else 10


def test_an_input_that_moves_the_profit_but_never_the_design_is_worth_nothing():
    _, values = study([choice("s", {"uniform": [2, 18]}), choice("t", 1, {"uniform": [100, 900]})])
    assert list(values) == ["stages.s.grades.b.annual_cost"]


def test_noise_is_not_counted_as_knowledge():
    """The choice in `s` is a toss-up, so in each range of any input one design leads by chance."""
    idle = [
        {"name": f"idle {i}", "grades": [{"name": "a", "availability": 1, "annual_cost": {"uniform": [0, 1]}}]}
        for i in range(40)
    ]
    _, values = study([choice("s", {"uniform": [2, 18]}), *idle], samples=200)
    assert values.pop("stages.s.grades.b.annual_cost") == pytest.approx(2, rel=0.15)
    assert len(values) <= 3  # of 40; scored on the samples that chose, nearly half would pass


def test_a_price_moves_many_stages_at_once():
    # All six together gain 1 - 0.99^6 of the revenue, which just pays for them at its mean.
    share = 1 - 0.99**6
    _, values = study([choice(f"s{i}", 1000 * share / 6) for i in range(6)], revenue={"uniform": [500, 1500]})
    assert values == {"economics.revenue": pytest.approx(500 * share / 4, rel=0.05)}


def test_too_few_samples_give_no_estimate():
    assert study([choice("s", {"uniform": [2, 18]})], samples=199)[0].input_values is None


def test_the_terminal_the_plot_and_the_report_show_it(cli, tmp_path):
    ran = cli("robust", INSTANCES / "robust-choice.yaml", "--samples", 300)
    assert "Which data are worth buying" in ran.out and "tends to be low" in " ".join(ran.out.split())
    figure = study([choice("s", {"uniform": [2, 18]})], samples=200)[0].plot().figure
    assert [text.get_text() for text in figure.axes[-1].texts][-1] == "s, b: annual cost"
    assert cli("report", INSTANCES / "robust-choice.yaml", "-o", "out.html", "--samples", 300, "--runs", 0).status == 0
    assert "What knowing one input is worth" in (tmp_path / "out.html").read_text("utf-8")


def test_the_text_gives_the_mean_npv_and_names_it_as_the_measure_of_information():
    result = optdesign.robust(optdesign.load(INSTANCES / "robust-choice.yaml"), samples=50, objective="npv")
    assert f"Its mean NPV is {words.money(result.sampled['npv'].mean(), 'USD')}." in text.mean_cost_and_gain(result)
    assert "the expected NPV, as an annuity, by" in text.value_of_information(result)


def test_optima_that_are_not_proven_give_no_gap_in_regret_and_no_negative_evpi(monkeypatch):
    def poor_optima(*arguments):
        found = optima(*arguments)
        measures = found.measures | {"profit": found.measures["profit"] - 1e6}
        return found._replace(proven=found.proven & False, measures=measures)

    monkeypatch.setattr(survey, "optima", poor_optima)
    result = optdesign.robust(optdesign.load(INSTANCES / "robust-choice.yaml"), samples=20, criterion="regret")
    assert (result.status, result.gap, result.evpi, result.evpi_exact) == ("feasible", None, 0, False)
    assert "its regret may be greater" in text.robust_proof(result)


def test_a_column_of_weights_is_said_to_have_no_effect(cli, tmp_path):
    (cases := tmp_path / "cases.csv").write_text("Probability,economics.hurdle\n0.9,0.1\n0.1,0.5\n")
    assert "equally likely" in cli("robust", INSTANCES / "robust-choice.yaml", "--scenarios", cases).err
