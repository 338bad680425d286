"""From work orders to failures, downtime, trends and the period over which each asset was observed.

Times are in hours since a common midnight.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, shown

DAY = 24.0
WINDOWS = ("auto", "shared", "own")
_IMPLAUSIBLE = 0.001  # a pattern of dates less probable than this is not put down to chance
_MIN_FOR_TREND = 4  # failures; with fewer, Laplace's statistic is too far from normal


def _latest_earlier_end(ends: Floats) -> Floats:
    return np.append(-np.inf, np.maximum.accumulate(ends)[:-1])[: len(ends)]


def _non_overlapping(starts: Floats, hours: Floats) -> Floats:
    """The hours of each outage that do not overlap an earlier one. `starts` are sorted."""
    return np.clip(starts + hours - _latest_earlier_end(starts + hours), 0.0, hours)


def hours_down(starts: Floats, hours: Floats, opens: float, closes: float) -> float:
    """The hours between `opens` and `closes` covered by any outage. An unknown duration (NaN) counts as zero."""
    first, last = np.clip(starts, opens, closes), np.clip(starts + np.nan_to_num(hours), opens, closes)
    return float(_non_overlapping(first, last - first).sum())


def group_failures(starts: Floats, hours: Floats, *, has_clocks: bool = False) -> tuple[Floats, Floats]:
    """The start and downtime of each failure; NaN if none of its orders states a downtime. `starts` are sorted.

    An order joins the failure before it if the asset is still down. It may be down all day, unless the log has times of
    day and the failure states its downtime.
    """
    if len(starts) < 2:
        return starts, hours
    known = np.nan_to_num(hours)
    ends, midnights = starts + known, (starts // DAY + 1) * DAY
    if has_clocks:  # a stop that is split at a change of shift goes on without a gap
        ends = np.where((known > 0) & (ends % DAY > DAY - 1.01 / 60), np.ceil(ends / DAY) * DAY, ends)  # 23:59
        is_within = _latest_earlier_end(np.where(known > 0, ends, -np.inf)) >= starts
        is_within[:-1] |= (starts[1:] == starts[:-1]) & (known[1:] > 0)
        ends = np.where((known > 0) | is_within, ends + 1e-4, midnights)
    else:
        ends = np.maximum(ends, midnights)
    firsts = np.flatnonzero(starts >= _latest_earlier_end(ends))
    is_stated = np.logical_or.reduceat(~np.isnan(hours), firsts)
    return starts[firsts], np.where(is_stated, np.add.reduceat(_non_overlapping(starts, known), firsts), np.nan)


class LaplaceTest(NamedTuple):
    """The sums of the Laplace trend test. They can be added over assets with different windows and rates."""

    failures: int
    offset: float  # the sum of the failure times, measured from the middle of the window
    variance: float  # of that offset, at a constant rate

    @property
    def p_value(self) -> float | None:
        if self.failures < _MIN_FOR_TREND:
            return None
        return float(2 * special.ndtr(-abs(self.offset) / math.sqrt(self.variance)))


def laplace_test(times: Floats, opens: float, closes: float) -> LaplaceTest:
    """Test the failures between two midnights, placing each at noon of its day."""
    noons = (times[(times >= opens) & (times < closes)] // DAY + 0.5) * DAY
    return LaplaceTest(len(noons), float(np.sum(noons - (opens + closes) / 2)), len(noons) * (closes - opens) ** 2 / 12)


def _gap_probability(days: Floats) -> float:
    """An upper bound on the probability that uniformly random orders leave as long a gap as these sorted days do."""
    gaps = np.diff(days)
    return float(len(gaps) * (1 - gaps.max() / gaps.sum()) ** (len(gaps) - 1))


def _empty_end_probability(days: Floats, first: float, last: float) -> float:
    """The probability that uniformly random orders leave as long a gap at one end as these sorted days do."""
    empty = max(days[0] - first, last - days[-1]) / (last - first + 1)
    return float((1 - empty) ** len(days))


class Window(NamedTuple):
    """An observation period, from midnight to midnight."""

    opens: float
    closes: float
    # The trend test skips a first or last day that an order itself set, since that day would bias it.
    tested: tuple[float, float]


def day_of(hours: float) -> str:
    return datetime.date.fromordinal(int(hours // DAY)).isoformat()


def listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


class Observation:
    """The days on which each asset was observed. The rates depend on them, but a log seldom states them."""

    def __init__(
        self, starts: Floats, by_asset: Mapping[str, Floats], start: float | None, end: float | None, rule: str
    ) -> None:
        """`starts` are those of the whole log; `start` and `end` are the user's first and last day, at 00:00."""
        self._days = np.unique(starts // DAY)
        self._days_of = {name: np.unique(own // DAY) for name, own in by_asset.items()}
        self._is_stated = (start is not None, end is not None)
        self._first = float(self._days[0] if start is None else start // DAY)
        self._last = float(self._days[-1] if end is None else end // DAY)
        if self._last <= self._first:
            raise InstanceError(
                f"the period observed must end after the day that it starts; the log runs from "
                f"{day_of(starts.min())} to {day_of(starts.max())}, so set --start and --end"
            )
        level = _IMPLAUSIBLE / len(by_asset)
        self._partial = [name for name, days in self._days_of.items() if self._is_partial(days, level)]
        self._rule = "shared" if rule == "auto" and (any(self._is_stated) or not self._partial) else rule
        self._own = set({"own": by_asset, "auto": self._partial, "shared": ()}[self._rule])

    def _is_partial(self, days: Floats, level: float) -> bool:
        """Whether the orders start later, or stop earlier, than chance can explain."""
        days = days[(days >= self._first) & (days <= self._last)]
        is_short = len(days) > 0 and days[-1] - days[0] < 0.9 * (self._last - self._first)
        return bool(is_short and _empty_end_probability(days, self._first, self._last) < level)

    def window(self, asset: str) -> Window:
        first, last = self._first, self._last
        skips_first, skips_last = (not is_stated for is_stated in self._is_stated)
        if asset in self._own:
            days = self._days_of[asset]
            skips_first, skips_last = False, days[-1] <= last
            first, last = max(first, float(days[0]) + 1), min(last, float(days[-1]))
        return Window(first * DAY, (last + 1) * DAY, ((first + skips_first) * DAY, (last + 1 - skips_last) * DAY))

    def describe(self) -> str:
        own = "from the day after its first order to the day of its last"
        if len(self._own) == len(self._days_of):
            return f"Each asset is observed {own}{', within --start and --end' * any(self._is_stated)}."
        period = f"from {day_of(self._first * DAY)} to {day_of(self._last * DAY)}"
        if self._own:
            return f"Each of {listed(self._partial)} is observed {own}; the others {period}."
        source = "" if all(self._is_stated) else " The orders set these days, unless you give --start and --end."
        return f"Every asset is observed {period}.{source}"

    @property
    def is_start_stated(self) -> bool:
        return self._is_stated[0]

    def warnings(self) -> Iterator[str]:
        if few := [name for name, days in self._days_of.items() if name in self._own and len(days) < 10]:
            yield f"orders on fewer than ten days set the period of {listed(few)}, which tends to overstate a rate"
        elif len(self._days) < 20 and not all(self._is_stated):
            yield "the period observed is inferred from few dates, so the rates may be too high; give --start and --end"
        inner = self._days[(self._days > self._first) & (self._days < self._last)]
        if self._is_partial(inner, _IMPLAUSIBLE):
            yield (
                f"nearly all orders fall from {day_of(inner[0] * DAY)} to {day_of(inner[-1] * DAY)}, yet the period is "
                "much longer, so the rates may be too low; look for a mistyped date, or set --start and --end"
            )
        elif self._partial and self._rule != "own":
            consequence = (
                "so each is taken to be in service only then; if it ran throughout, give --window shared"
                if self._own
                else "so if one was in service only then, its rate is too low and its trend spurious; see --window own"
            )
            yield f"the orders of {listed(self._partial)} cover only part of the period, {consequence}"
        if gaps := [(name, gap) for name, days in self._days_of.items() if (gap := self._long_gap(days))]:
            yield (
                f"the orders of {listed([name for name, _ in gaps])} have a long gap, such as {gaps[0][1]}; if the "
                "asset was out of service, or a date is mistyped, its rate is too low. Set --asset, --start and --end"
            )

    def _long_gap(self, days: Floats) -> str | None:
        days = days[(days >= self._first) & (days <= self._last)]
        if len(days) < 3 or _gap_probability(days) >= _IMPLAUSIBLE / len(self._days_of):
            return None
        before, after = days[np.diff(days).argmax() :][:2]
        is_long = after - before > 0.1 * (days[-1] - days[0])
        return f"from {day_of(before * DAY)} to {day_of(after * DAY)}" if is_long else None
