"""What each budget is worth, and where the given one goes."""

from __future__ import annotations

import functools
from typing import Any

from optdesign.analysis.portfolio.result import PortfolioResult
from optdesign.analysis.portfolio.text import value_name
from optdesign.view import plot_style as style
from optdesign.view import words

_MOST_BARS = 20


def draw(result: PortfolioResult, ax: Any = None) -> Any:
    """The value of each budget and the plants' shares, side by side. A single given `ax` gets the first panel only."""
    if not result.plants:
        return style.draw_panels(
            ax, [functools.partial(style.note, text=f"No allocation: {result.message}.")], "Portfolio"
        )
    panels = [functools.partial(panel, result) for panel in (_draw_budgets, _draw_shares)]
    return style.draw_panels(ax, panels, f"Portfolio of {words.counted(len(result.plants), 'plant')}")


def _draw_budgets(result: PortfolioResult, ax: Any) -> None:
    """Only the marks are solved. The line between them guides the eye, since the true curve rises in steps."""
    solved = [point for point in result.budgets if point.value is not None]
    limited = [(point.budget, point.value) for point in solved if point.budget is not None]
    if len(limited) > 1:
        ax.plot(*zip(*limited, strict=True), "o:", color=style.BLUE, markersize=5, linewidth=1, label="other budgets")
    given = f"the budget, {words.money(result.budget)}" + ("" if result.status == "optimal" else " (not proven)")
    ax.plot(result.budget, result.value, "D", color=style.RED, markersize=8, label=given, zorder=4)
    if solved and solved[-1].budget is None:
        label = f"with no limit, spending {words.money(solved[-1].delta_tci)}"
        ax.axhline(solved[-1].value, color=style.GREY, linestyle="--", linewidth=1.2, label=label)
    style.money_axis(ax.xaxis, "Budget", result.currency)
    style.money_axis(ax.yaxis, value_name(result), result.currency)
    ax.legend(loc="best", fontsize=9, edgecolor="none")
    style.title(ax, "What more or less budget would be worth")


def _draw_shares(result: PortfolioResult, ax: Any) -> None:
    shares = [(name, plant.delta_tci or 0.0) for name, plant in result.plants.items()]
    shares.sort(key=lambda share: -abs(share[1]))
    if len(shares) > _MOST_BARS:
        shares, rest = shares[: _MOST_BARS - 1], shares[_MOST_BARS - 1 :]
        shares.append((words.counted(len(rest), "other plant"), sum(capital for _, capital in rest)))
    names, capital = zip(*shares, strict=True)
    bars = ax.barh(
        range(len(names)), capital, 0.6, color=[style.BLUE if each >= 0 else style.ORANGE for each in capital]
    )
    ax.bar_label(bars, [words.money(each) for each in capital], padding=4, fontsize=8, color=style.INK)
    ax.set_yticks(range(len(names)), [style.plain(name, 28) for name in names])
    low, high = min(0.0, *capital), max(0.0, *capital)
    room = 0.3 * (high - low) or 1.0
    ax.set(xlim=(low - room * (low < 0), high + room), ylim=(max(len(names), 4) - 0.4, -0.6))
    ax.grid(False, axis="y")
    style.money_axis(ax.xaxis, "Added capital", result.currency)
    style.title(ax, "Where the budget goes")
