"""One polytropic compressor stage: its work, its discharge temperature and its cost (Al-Douri 2021, chapter 2)."""

from __future__ import annotations

from typing import NamedTuple

GAS_CONSTANT = 8.314462618  # kJ/(kmol K)


class Compression(NamedTuple):
    exponent: float  # n, of p v^n = constant
    discharge_temperature: float  # K
    work: float  # kJ/kmol
    shaft_work: float  # kJ/kmol


def least_efficiency(heat_capacity_ratio: float) -> float:
    """At this efficiency, friction heats the gas so much that its volume no longer falls."""
    return (heat_capacity_ratio - 1) / heat_capacity_ratio


def polytropic(
    temperature: float, pressure_ratio: float, heat_capacity_ratio: float, efficiency: float, compressibility: float
) -> Compression:
    """m = (γ - 1)/(γ E);  T_out = T_in r^m;  work = Z R T_in (r^m - 1)/m;  shaft work = work/E."""
    m = least_efficiency(heat_capacity_ratio) / efficiency
    discharge = temperature * pressure_ratio**m
    work = compressibility * GAS_CONSTANT * (discharge - temperature) / m
    return Compression(1 / (1 - m), discharge, work, work / efficiency)


class Correlation(NamedTuple):
    """cost = a + b × size^n, in the money of the year whose cost index is `base_index`."""

    a: float
    b: float
    n: float
    base_index: float

    def cost(self, size: float) -> float:
        return self.a + self.b * size**self.n

    def escalation(self, index: float) -> float:
        """The factor that carries a cost to the year of `index`."""
        return index / self.base_index


CENTRIFUGAL = Correlation(580_000.0, 20_000.0, 0.6, 532.9)
"""US dollars, by shaft power in kW, at the Chemical Engineering Plant Cost Index (Towler and Sinnott)."""
