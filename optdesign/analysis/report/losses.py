"""Lost output ranked by system, by item and by cause. Each ranking sums to the plant's loss."""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence

from optdesign.analysis.nominal import downtime
from optdesign.analysis.report.parts import MOST_BARS, Bar, Bars, Row, Shown, Table, table
from optdesign.model.choice import NOT_BUILT
from optdesign.model.downtime import CAUSES
from optdesign.model.outline import Outline
from optdesign.view import words

_MOST_INSIDE = 4
_MOST_WHOLE = MOST_BARS + 6  # a list of up to so many is not cut

Losses = Mapping[str, float]
"""Lost output as a share of demand, by the role of each design."""


def by_item(outline: Outline, designs: Sequence[Shown]) -> Bars:
    """The top level's blocks by their loss, each followed by the parts of that loss which arise inside it."""
    losses = [
        {each.role: each.lost * each.stages[at].loss_share for each in designs} for at in range(len(outline.names))
    ]
    top = {outline.title(at): at for at in outline.inside[-1] if designs[0].stages[at].size is None}
    names, rest = _largest({name: losses[at] for name, at in top.items()}, "item")

    def loss(at: int) -> float:
        return losses[at]["base"] or max(losses[at].values())

    listed = list(outline.ranked(loss, _MOST_INSIDE, [top[name] for name in names]))
    is_cut = any(len(outline.inside.get(at, ())) > _MOST_INSIDE for at in listed)
    bars = _bars([*((outline.title(at), losses[at]) for at in listed), *rest])
    stages = {design.role: design.stages for design in designs}
    for at, (_, group) in zip(listed, bars, strict=False):  # a loss of 0% would read as perfect equipment
        group[:] = [
            bar._replace(text=NOT_BUILT) if stages[bar.role][at].arrangement == NOT_BUILT else bar for bar in group
        ]
    note = f"Inside a block, only the {_MOST_INSIDE} largest losses are shown." if is_cut else ""
    return Bars(bars, note, [*map(outline.depth, listed), *[0] * len(rest)])


def by_system(outline: Outline, designs: Sequence[Shown]) -> Bars | None:
    """None if no two items share a `section`."""
    losses: dict[str, dict[str, float]] = collections.defaultdict(lambda: collections.defaultdict(float))
    items = [at for at in outline.inside[-1] if designs[0].stages[at].size is None]
    for design in designs:
        for at in items:
            losses[design.stages[at].section][design.role] += design.lost * design.stages[at].loss_share
    if len(losses) == len(items):
        return None
    names, rest = _largest(losses, "system")
    return Bars(_bars([*((name, losses[name]) for name in names), *rest]))


def _largest(losses: Mapping[str, Losses], noun: str) -> tuple[list[str], list[tuple[str, Losses]]]:
    """The names by today's loss. A long list keeps the largest in each design, and one row sums the rest."""
    ranked = sorted(losses, key=lambda name: -losses[name]["base"])
    if len(ranked) <= _MOST_WHOLE:
        return ranked, []
    roles = list(losses[ranked[0]])
    kept = set(ranked[:MOST_BARS])
    for role in roles:
        kept.update(sorted(ranked, key=lambda name: -losses[name][role])[:3])
    others = [losses[name] for name in ranked if name not in kept]
    rest = {role: sum(each[role] for each in others) for role in roles}
    return [name for name in ranked if name in kept], [(words.counted(len(others), f"other {noun}"), rest)]


def _bars(rows: Sequence[tuple[str, Losses]]) -> list[tuple[str, list[Bar]]]:
    longest = max((max(losses.values()) for _, losses in rows), default=0.0) or 1.0
    return [(name, [Bar(role, loss / longest, share(loss)) for role, loss in losses.items()]) for name, losses in rows]


def share(loss: float) -> str:
    return "<0.0001%" if 0 < loss < 1e-6 else f"{words.figure(100 * loss, 3)}%"


def by_cause(designs: Sequence[Shown]) -> Table | None:
    """The causes by today's loss, their sum, and then the trips and overhauls."""
    today = designs[0].result.downtime
    if today is None:
        return None
    splits = [design.result.downtime for design in designs]
    rows = downtime.cause_rows(splits)
    causes = [cause for cause in CAUSES if any(getattr(each, cause) for each in splits)]
    ranked = sorted(zip(causes, rows, strict=False), key=lambda pair: -getattr(today, pair[0]))
    total = Row(("All causes", *(share(design.lost) for design in designs)), "marked")
    listed = [*(Row(row) for _, row in ranked), total, *map(Row, rows[len(causes) :])]
    note = "A trip is an unplanned stop of one stage, which need not stop the plant."
    return table(("Cause", *(design.label for design in designs)), listed, note=note)


def causes_by_item(outline: Outline, today: Shown) -> Table | None:
    if today.result.downtime is None:
        return None
    header, rows = downtime.stage_rows(today.result.downtime, outline)
    listed = (Row((outline.title(at), *cells), depth=outline.depth(at)) for at, cells in rows)
    return table(("Today's largest losses", *header), listed)
