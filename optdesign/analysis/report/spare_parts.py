"""The report's tables of spare parts: the inputs, and what each design's stock does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from optdesign.analysis.nominal import part_text
from optdesign.analysis.report.parts import Row, Shown, Table, table
from optdesign.core.distributions import nominal
from optdesign.core.fields import distributions_in
from optdesign.plant.schema import Plant
from optdesign.spares.schema import SparePart
from optdesign.view import words


def stock_tables(designs: Sequence[Shown]) -> list[Table | None]:
    """Each part's use, and what one more returns, with a row for each design."""
    worst, rest = part_text.listed(designs[0].result.spare_parts)
    by_name = [{part.part: part for part in design.result.spare_parts} for design in designs]
    use, more = [], []
    for name in (part.part for part in worst):
        for design, parts in zip(designs, by_name, strict=True):
            part, is_first = parts[name], design is designs[0]
            first, look = (name if is_first else "", design.label), "first" if is_first else "follows"
            stock = f"{part.stock} to {part.stock + 1}" + ("" if part.one_more.on_offer else " (not on offer)")
            use.append(Row((*first, *part_text.use_cells(part)[1:]), look))
            more.append(Row((*first, stock, *part_text.more_cells(part)[1:]), look))
    return [
        table(("Part", "Design", *part_text.USE_HEADER[1:]), use, 2),
        table(
            (part_text.MORE_HEADER[0], "Design", "Stock", *part_text.MORE_HEADER[1:]), more, 3, part_text.NOTE + rest
        ),
    ] * bool(worst)


def inputs(plant: Plant) -> Table | None:
    rows = (
        (
            part.name,
            " or ".join(map(str, part.stock)),
            "; ".join(_remarks(part)),
            words.figure(nominal(part.lead_time), 3),
            *("-" if cost is None else words.money(nominal(cost)) for cost in (part.cost, part.annual_cost)),
        )
        for part in plant.spare_parts
    )
    note = "The first stock is today's. Costs are of one part, which is capital at its cost alone."
    return table(("Part", "Stock", "Remarks", "Lead time (h)", "Cost", "Cost a year"), rows, 3, note)


def _remarks(part: SparePart) -> Iterator[str]:
    if part.existing is not None:
        yield "today's stock already owned" if part.existing else "none owned yet"
    if uncertain := [path for path, _ in distributions_in(part)]:
        yield f"uncertain, and shown as the mean: {', '.join(uncertain)}"
