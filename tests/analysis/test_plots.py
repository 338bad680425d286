import io
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import optdesign
from optdesign.view import plot_style as style
from optdesign.view.plot_parts import draw_spread, told_apart
from scripts.benchmarks.plants import generated
from tests.analysis.pages import awkward_plant, example
from tests.plants import INSTANCES

PRICE = "economics.products.hdpe.price"


def shown_text(ax):
    """As it is rendered, so that text taken for mathematics would show."""
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture, format="svg")
    return picture.getvalue()


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("name", ["$a^$ and $b$", r"\$ 5 \$", "_hidden", "a\x00b\nc"])
def test_plain_text_is_shown_as_written(name):
    ax = style.new_axes(size=(2, 2))
    ax.plot([0, 1], label=style.plain(name))
    ax.legend()
    assert name.replace("\x00", " ").replace("\n", " ") + "</text>" in shown_text(ax)


def test_long_names_keep_the_end_that_tells_them_apart():
    first, second = (style.plain("cracked-gas compressor " * 5 + end, 30) for end in ("A", "B"))
    assert (len(first), first[-1], second[-1]) == (30, "A", "B")
    assert told_apart(["a: 1; b: 2; c: 3", "a: 1; b: 2"], 12) == ("a: 1; b: 2", ["c: 3", "no more"])


def test_ticks_have_the_decimals_that_tell_them_apart():
    assert style.PercentFormatter().format_ticks([0.9999, 0.99995, 1.0]) == ["99.990%", "99.995%", "100.000%"]
    assert style.MoneyFormatter().format_ticks([0, 2.5e6, 5e6]) == ["0", "2.5 million", "5.0 million"]


def test_one_path_shows_each_value_and_break_even(ethylene):
    result = optdesign.sweep(ethylene, {PRICE: [2000, 900, 1400]}, objective="profit")
    ax = result.plot()
    by_price = sorted((point[PRICE], point["value"]) for point in result.points)
    np.testing.assert_allclose(ax.collections[0].get_offsets(), by_price)
    uprights = [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"]
    assert uprights == [even.value for even in result.break_evens] != []
    assert legend(ax)[0] == f"#1 {result.points[0]['design']}"


def test_the_map_puts_each_design_in_its_own_cell(ethylene):
    prices, floors = [2000, 900, 1400], [0.9, 0.9999, 0.95]
    result = optdesign.sweep(ethylene, {PRICE: prices, "constraints.min_availability": floors}, objective="profit")
    ax = result.plot()
    cells = ax.collections[0].get_array()
    colours = {
        label.partition(" ")[2]: handle.get_facecolor()
        for label, handle in zip(legend(ax), ax.get_legend().legend_handles, strict=True)
    }
    assert len({point["design"] for point in result.points}) > 3
    for point in result.points:
        cell = tuple(
            cells[sorted(floors).index(point["constraints.min_availability"]), sorted(prices).index(point[PRICE])]
        )
        assert cell == colours[point["design"]] if point["design"] else cell not in colours.values()
    assert legend(ax)[-1] == "infeasible"


@pytest.mark.parametrize(
    ("vary", "expected"),
    [
        ({"stages.stage 4.standby": "cold,hot"}, ">hot<"),
        ({"objective": "profit,roi"}, "Added capital"),
        ({PRICE: [900]}, ">900<"),
        ({PRICE: [900, 2000], "economics.life": [10, 20], "economics.hurdle": [0.1, 0.3]}, "Share of the 8 points"),
        ({"constraints.min_availability": [0.9999, 0.99999]}, "No point has a feasible design"),
        ({"constraints.budget": "0:2e6:8", PRICE: "815:830:4", "economics.life": [20]}, "constraints.budget (USD)"),
    ],
)
def test_any_sweep_can_be_drawn(ethylene, vary, expected):
    assert expected in shown_text(optdesign.sweep(ethylene, vary, objective="profit").plot())


def test_too_many_designs_are_coloured_by_capital():
    result = optdesign.sweep(
        optdesign.load(generated(12, 1)), {"economics.hurdle": "2%:60%:6", "economics.revenue": "1e8:9e8:6"}
    )
    assert f"{len({point['design'] for point in result.points})} designs win" in shown_text(result.plot())


def test_the_ladder_draws_each_steps_capital_and_return(ethylene):
    result = optdesign.frontier(ethylene)
    ax = result.plot()
    taken = ax.patches[0].get_data()
    steps = result.ladder[: result.stop_at + 1]
    np.testing.assert_allclose(taken.edges, [step.delta_tci for step in steps])
    np.testing.assert_allclose(taken.values, [step.marginal_iroi for step in steps[1:]])
    assert "hurdle, 15.0%" in legend(ax)
    assert list(ax.figure.axes[1].lines[0].get_ydata()) == [point.availability for point in result.pareto]


def test_a_frontier_without_a_ladder_or_a_design_is_still_drawn():
    without = example("starter", {"economics": None, "objective": "availability"})
    assert "Pareto set" in shown_text(optdesign.frontier(without).plot())
    hopeless = example("starter", {"constraints.min_availability": 0.99999})
    assert "No design meets" in shown_text(optdesign.frontier(hopeless).plot())


def test_the_bars_under_the_hurdle_add_up_to_the_probability_of_missing_it(pdh):
    result = optdesign.robust(pdh, samples=200)
    ax = result.plot()
    missing = [
        bar.get_height() for bar in ax.patches if matplotlib.colors.same_color(bar.get_facecolor(), style.ORANGE)
    ]
    assert sum(missing) == pytest.approx(1 - result.hurdle_odds)
    assert 0 < sum(missing) < sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert [bar.get_width() for bar in ax.figure.axes[1].patches] == [winner.share for winner in result.winners]


def test_a_far_tail_is_cut_and_counted():
    ax = style.new_axes()
    draw_spread(ax, np.append(np.linspace(0, 1, 500), 1e6), 0.5, "iroi", None, 0.15)
    assert ax.get_xlim()[1] < 2
    assert ax.get_legend().get_title().get_text() == "1 outlier not drawn"


def test_a_robust_result_without_economics_or_a_recommendation_is_still_drawn():
    without = example("starter", {"economics": None, "objective": "availability"})
    assert optdesign.robust(without, samples=10).plot().get_xlabel() == "Availability"
    hopeless = example("starter", {"constraints.min_availability": 0.99999})
    assert "No recommendation" in shown_text(optdesign.robust(hopeless, samples=5).plot())


def test_awkward_names_break_no_plot():
    plant = awkward_plant()
    for result in (
        optdesign.sweep(plant, {"economics.hurdle": [0.1, 0.5]}),
        optdesign.frontier(plant),
        optdesign.robust(plant, samples=5),
    ):
        assert "$a^$" in shown_text(result.plot())


def test_given_axes_are_used_and_others_refused(ethylene):
    result = optdesign.frontier(ethylene)
    figure = Figure()
    ax = figure.subplots()
    assert result.plot(ax) is ax
    assert figure.axes == [ax]
    with pytest.raises(optdesign.InstanceError, match="matplotlib axes"):
        result.plot("plot.png")


def test_plots_show_in_a_notebook_and_can_be_drawn_in_threads(ethylene):
    result = optdesign.sweep(ethylene, {PRICE: [900, 2000]})
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: result.plot()._repr_png_(), range(2))
    assert first == second
    assert first.startswith(b"\x89PNG")
    assert pickle.loads(pickle.dumps(result.plot().figure)).axes
    assert "&lt;img" in optdesign.solve(awkward_plant())._repr_html_()


def test_drawing_leaves_pyplot_alone(tmp_path):
    # Only a fresh process can tell.
    script = (
        "import sys, optdesign; from tests.plants import INSTANCES;"
        f"optdesign.write_report(optdesign.load(INSTANCES / 'ethylene.yaml'), {str(tmp_path / 'r.html')!r});"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=INSTANCES.parent, timeout=120).returncode == 0
