"""What a unit of equipment costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats


class CostCurves(NamedTuple):
    """A unit of size s costs fixed + scaling × s^exponent.

    A plain cost has no fixed part; the correlation factor × (a + b × (size × s)^n) has factor × a.
    """

    fixed: Floats  # (S or 1, grades)
    scaling: Floats  # (S or 1, grades)
    exponent: Floats  # (grades,)


def availability_premium(unit_availability: Floats, reference: float) -> Floats:
    """exp(a/A0 - 1): the rule that prices reliability where no quote does (Al-Douri 2021, chapter 2)."""
    return np.exp(unit_availability / reference - 1)
