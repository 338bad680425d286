"""Mistakes in the `parts` of grades, which show only against the plant's list of spare parts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from optdesign.core.errors import suggest
from optdesign.equipment.stage import Stage
from optdesign.model.block import Finding
from optdesign.spares.schema import SparePart


def part_findings(stages: Mapping[int, Stage], parts: Sequence[SparePart]) -> Iterator[Finding]:
    """Each stage is given with its index in the plant."""
    names = dict.fromkeys(part.name for part in parts)
    for index, stage in stages.items():
        for rank, grade in enumerate(stage.equipment) if stage.takes_parts else ():
            at, written = ("stages", index, "grades", rank), stage.grades[rank].parts or {}
            for name in (name for name in written if name not in names):
                hint = suggest(name, names) if names else "list it under `spare_parts`, at the top of the file"
                yield (*at, "parts", name), f"the plant has no such spare part; {hint}"
            if (total := sum(written.values())) > 1 + 1e-9:
                yield (
                    (*at, "parts"),
                    f"the shares add up to {100 * total:.4g}%, but a failure takes one part at most; "
                    "lower them, or list parts that are replaced together as one",
                )
            if written and not stage.is_equipment:
                yield (*at, "parts"), f"a {stage.key} has no units to repair; remove this"
            elif grade.parts and grade.availability is not None:
                message = "`parts` needs the number of failures, which `availability` alone does not give"
                yield at, f"{message}; state `mtbf` or `failure_rate` with `mttr`"
