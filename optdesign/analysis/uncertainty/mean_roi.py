"""A mean of each case's own ROI has no common denominator. This gives it one: the TCI at nominal costs.

With N a case's gain, D its TCI, D0 the nominal TCI and r = N/D at a chosen design,

    ROI × D0 = (r + the base's ROI) × D0 + (N - r × D) × D0/D

The last factor is 1 if capital is certain, and otherwise changes little from design to design.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation


class Roi(NamedTuple):
    at_design: Floats  # (S,)
    excess: Form  # N - r × D
    tci: Form
    nominal_tci: Form  # repeated for each case

    @classmethod
    def about(cls, forms: Formulation, design: Ints, nominal_tci: Form) -> Roi:
        gain, tci, offset, _ = forms.goal("roi")
        assert tci is not None
        rate = gain.at(design, forms.tables.logs(design)) / tci.at(design)
        return cls(rate + offset, gain - tci * rate, tci, nominal_tci.take(np.zeros(len(rate), np.intp)))

    def factor(self, design: Ints) -> Floats:
        """D0/D"""
        return self.nominal_tci.at(design) / self.tci.at(design)

    def drift(self, design: Ints) -> Form:
        """Another design's factor is this design's plus drift / D."""
        return self.nominal_tci - self.tci * self.factor(design)
