"""The file named on the command line, which only Save changes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from optdesign.io.output import keeping_a_copy, write_bytes
from optdesign.plant.save import plant_bytes
from optdesign.plant.schema import Plant


@dataclass
class OpenedFile:
    path: Path
    written: bytes | None = None  # by the last Save

    def save(self, plant: Plant) -> Path | None:
        """Returns a copy of the old file, unless the page wrote that itself: comments and formulas would be lost."""
        content = plant_bytes(plant, self.path)
        if self.path.is_file() and self.path.read_bytes() == self.written:
            copy = None
            write_bytes(self.path, content)
        else:
            with keeping_a_copy(self.path) as copy:
                write_bytes(self.path, content)
        self.written = content
        return copy if copy and copy.exists() else None
