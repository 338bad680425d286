"""Decisions that the user has already taken, as a constraint on the rest."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from optdesign.core.fields import NUMBER_SCHEMA, Model, Name, OneOrMany

PINNED = "pinned"
"""The constraint's name. It limits the number of pins that a design breaks to zero."""

_AsInADesign = Annotated[Any, WithJsonSchema(NUMBER_SCHEMA)]  # read by the block that the pin names


class Pin(Model):
    """One option that the design must take. What it leaves out is as in the base."""

    stage: Name = Field(description="a stage, block, tank or spare part")
    arrangement: Name | None = Field(None, description="such as `2x100%`; of a branch, `built` or `not built`")
    grades: OneOrMany[Name] | None = Field(None, description="one grade, or one a unit")
    standby: Name | None = Field(None, description="`cold`, `warm` or `hot`")
    overhaul_every: _AsInADesign = Field(None, description="one of the intervals on offer, or `never`")
    size: _AsInADesign = Field(None, description="of a tank")
    stock: _AsInADesign = Field(None, description="of a spare part")
