"""The distribution of the robust design's result, how often each design is the best, and what inputs are worth."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from typing import Any

from optdesign.analysis.uncertainty.result import OptionWins, RobustResult
from optdesign.analysis.uncertainty.text import case_noun, contested_stages, input_name
from optdesign.model.evaluator import MEASURE_OF
from optdesign.view import plot_style as style
from optdesign.view import words
from optdesign.view.plot_parts import draw_spread, told_apart, varying_measure

_MOST_BARS = 7
_NOTABLE_SHARE = 0.02
LONGEST_NAME = 130  # characters: two lines above a bar


def draw(result: RobustResult, ax: Any = None) -> Any:
    """The histogram, the win shares and the values of inputs, side by side. One given `ax` gets the first."""
    panels: list[Any] = []
    if measure := varying_measure(result.sampled, MEASURE_OF.get(result.objective, result.objective)):
        panels.append(functools.partial(_spread, result, measure))
    elif not result.design:
        panels.append(functools.partial(style.note, text=f"No recommendation: {result.message}."))
    if result.winners:
        panels.append(functools.partial(_wins, result))
    if result.input_values:
        panels.append(functools.partial(_input_values, result))
    first = style.draw_panels(ax, panels or [functools.partial(style.note, text="Nothing varies.")], result.name)
    if ax is None and len(panels) > 2:
        first.figure.set_figwidth(first.figure.get_figwidth() * len(panels) / 2)
    return first


def _spread(result: RobustResult, measure: str, ax: Any) -> None:
    cases = f"{case_noun(result)}s"
    draw_spread(
        ax,
        result.sampled[measure],
        result.statistics[measure].mean or 0.0,
        measure,
        result.currency,
        result.hurdle,
        cases,
    )
    clearing = "" if result.hurdle_odds is None else f": {words.probability(result.hurdle_odds)} clear the hurdle"
    style.title(ax, f"The robust design in {result.samples:,} {cases}{clearing}")


def _input_values(result: RobustResult, ax: Any) -> None:
    paths, values, errors = zip(*(result.input_values or ())[:_MOST_BARS], strict=True)
    drawn = ax.barh(range(len(paths)), values, 0.3, xerr=errors, color=style.BLUE, error_kw={"ecolor": style.INK})
    ax.bar_label(drawn, [words.money(value) for value in values], padding=4, fontsize=9, color=style.INK)
    _name_bars(ax, list(map(input_name, paths)), 1.1 * max(map(operator.add, values, errors)))
    ax.set_xticks([])
    ax.set_xlabel(style.plain(f"{result.currency or 'Money'} a year, with one standard error"))
    style.title(ax, "What knowing one input is worth")


def _name_bars(ax: Any, names: Sequence[str], longest: float) -> None:
    """Names go above their bars, where they can use the full width."""
    for index, name in enumerate(names):
        ax.text(
            0.012 * longest, index - 0.17, style.plain(name, 80, lines=2), va="bottom", fontsize=7.5, in_layout=False
        )
    ax.set(yticks=[], xlim=(0, 1.2 * longest), ylim=(max(len(names), 5) - 0.1, -0.9))
    ax.grid(False)


def contested_options(result: RobustResult) -> list[OptionWins]:
    """The leading option of each stage whose best option varies, the least certain first."""
    return sorted((options[0] for options in contested_stages(result)), key=lambda option: option.share)


def has_notable_winner(result: RobustResult) -> bool:
    """False where nearly every sample has its own best design, so that only the shares by stage are useful."""
    best = result.winners[0]
    return result.distinct_winners <= _MOST_BARS or (best.share >= _NOTABLE_SHARE and best.wins > 1)


def _wins(result: RobustResult, ax: Any) -> None:
    chosen = tuple(stage.choice for stage in result.design)
    shared = None
    if has_notable_winner(result):
        winners = result.winners[:_MOST_BARS]
        shared, labels = told_apart([winner.changes for winner in winners], LONGEST_NAME)
        bars = [(label, won.share, won.design == chosen) for label, won in zip(labels, winners, strict=True)]
        if others := result.distinct_winners - len(winners):
            wins = result.samples - result.infeasible_samples - sum(winner.wins for winner in winners)
            bars.append((words.counted(others, "other design"), wins / result.samples, False))
        if result.infeasible_samples:
            bars.append(("no design meets the constraints", result.infeasible_samples / result.samples, False))
        style.title(ax, "How often each design is the best")
    else:
        options = contested_options(result)[:_MOST_BARS]
        bars = [(each.described, each.share, each.choice in chosen) for each in options]
        style.title(ax, "Stages whose best option is least certain")
    draw_shares(ax, bars, f"Share of the {case_noun(result)}s", shared)
    if any(is_chosen for *_, is_chosen in bars):
        handle = ax.patches[[bar[2] for bar in bars].index(True)]
        ax.legend([handle], ["robust design"], fontsize=9, frameon=False, loc="lower right")


def draw_shares(ax: Any, bars: Sequence[tuple[str, float, bool]], label: str, shared: str | None) -> None:
    """A bar for each (name, share, is highlighted)."""
    names, shares, highlighted = zip(*bars, strict=True)
    drawn = ax.barh(range(len(bars)), shares, 0.3, color=[style.BLUE if each else "#A9B3BD" for each in highlighted])
    ax.bar_label(drawn, [words.probability(share) for share in shares], padding=4, fontsize=9, color=style.INK)
    _name_bars(ax, names, max(shares))
    style.percent_axis(ax.xaxis, label)
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(1.001, ax.get_xlim()[1])])
    if shared:
        ax.annotate(
            style.plain(f"All also have {shared}", 88, lines=2),
            (0, 0),
            (0, -36),
            xycoords="axes fraction",
            textcoords="offset points",
            va="top",
            fontsize=8,
            color=style.GREY,
        )
