"""Over which days each asset of a work-order log was observed. A log seldom says, and the rates hang on it."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError
from optdesign.estimation.history import DAY, odds_of_gap, odds_of_silence
from optdesign.estimation.work_orders import listed

WINDOWS = ("auto", "shared", "own")
_IMPLAUSIBLE = 0.001


class Window(NamedTuple):
    """From one midnight to another, in hours."""

    opens: float
    closes: float
    # A day that is observed only because an order fell on it would bias the trend test.
    tested: tuple[float, float]


def day_of(hours: float) -> str:
    return datetime.date.fromordinal(int(hours // DAY)).isoformat()


class Observation:
    def __init__(
        self, starts: Floats, by_asset: Mapping[str, Floats], start: float | None, end: float | None, rule: str
    ) -> None:
        """`starts` are those of the whole log; `start` and `end` are the midnights that begin the user's days."""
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
        """Whether the days leave an end of the period too empty for chance."""
        days = days[(days >= self._first) & (days <= self._last)]
        is_short = len(days) > 0 and days[-1] - days[0] < 0.9 * (self._last - self._first)
        return bool(is_short and odds_of_silence(days, self._first, self._last) < level)

    def window(self, asset: str) -> Window:
        first, last = self._first, self._last
        skips_first, skips_last = (not is_stated for is_stated in self._is_stated)
        if asset in self._own:
            days = self._days_of[asset]
            skips_first, skips_last = False, days[-1] <= last
            first, last = max(first, float(days[0]) + 1), min(last, float(days[-1]))
        return Window(first * DAY, (last + 1) * DAY, ((first + skips_first) * DAY, (last + 1 - skips_last) * DAY))

    def in_words(self) -> str:
        own = "from the day after its first order to the day of its last"
        if len(self._own) == len(self._days_of):
            return f"Each asset is observed {own}{', within --start and --end' * any(self._is_stated)}."
        period = f"from {day_of(self._first * DAY)} to {day_of(self._last * DAY)}"
        if self._own:
            return f"Each of {listed(self._partial)} is observed {own}; the others {period}."
        source = "" if all(self._is_stated) else " The orders set these days, unless you give --start and --end."
        return f"Every asset is observed {period}.{source}"

    def doubts(self) -> Iterator[str]:
        if few := [name for name, days in self._days_of.items() if name in self._own and len(days) < 10]:
            yield f"fewer than ten days' orders set the period of {listed(few)}, which tends to overstate a rate"
        elif len(self._days) < 20 and not all(self._is_stated):
            yield "so few dates set the period observed that the rates may be too high; give --start and --end"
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
                else "so if one was in service only then, its rate is too low and its trend false; see --window own"
            )
            yield f"the orders of {listed(self._partial)} cover only part of the period, {consequence}"
        if gaps := [(name, gap) for name, days in self._days_of.items() if (gap := self._long_gap(days))]:
            yield (
                f"the orders of {listed([name for name, _ in gaps])} pause for a long time, as {gaps[0][1]}; if the "
                "asset was out of service, or a date is mistyped, its rate is too low. Set --asset, --start and --end"
            )

    def _long_gap(self, days: Floats) -> str | None:
        days = days[(days >= self._first) & (days <= self._last)]
        if len(days) < 3 or odds_of_gap(days) >= _IMPLAUSIBLE / len(self._days_of):
            return None
        before, after = days[np.diff(days).argmax() :][:2]
        is_long = after - before > 0.1 * (days[-1] - days[0])
        return f"from {day_of(before * DAY)} to {day_of(after * DAY)}" if is_long else None
