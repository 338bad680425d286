"""The formulas for storage, parallel lines and chance, against closed forms and an event simulation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from optdesign.risks.supply import scatter
from optdesign.risks.supply.outages import Shutdowns, starvation
from optdesign.risks.supply.scatter import bands_of

YEAR = 8760
DISTRIBUTIONS = {
    "exponential": stats.expon(),
    1.0: stats.lognorm(math.sqrt(math.log(2)), scale=1 / math.sqrt(2)),
    10.0: stats.lognorm(math.sqrt(math.log(101)), scale=1 / math.sqrt(101)),
}


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("x", [0, 0.05, 1, 4])
def test_a_scatter_has_its_distributions_tail(name, x):
    distribution = DISTRIBUTIONS[name]
    for tabled in (scatter.named(name), scatter.of_distribution(distribution.cdf, 1.0)):
        assert tabled.survival(x) == pytest.approx(distribution.sf(x), rel=2e-4)
        assert tabled.excess(x) == pytest.approx(
            1 - distribution.expect(lambda t: t, ub=x) - x * distribution.sf(x), rel=2e-4
        )


def test_with_no_scatter_storage_takes_its_length_off_each_shutdown():
    line = Shutdowns(2.0, 120.0, scatter.named(0.0))
    assert [line.hours_starved(hours) for hours in (0, 48, 121)] == pytest.approx([240, 144, 0])
    assert [line.stops(hours) for hours in (0, 119, 121)] == pytest.approx([2, 2, 0])


def test_bands_keep_their_shares_and_gaps():
    tabled = scatter.of_bands(bands_of([0, 1, 4, 10], [1, 4, 10, None], [5, 3, 0, 2]))
    assert tabled.mean == pytest.approx(0.5 * 0.5 + 0.3 * 3 / math.log(4) + 0.2 * 10 / math.log(2), rel=1e-4)
    assert tabled.survival(np.array([1, 2, 4, 9, 20]) / tabled.mean) == pytest.approx(
        [0.5, 0.35, 0.2, 0.2, 0], abs=1e-4
    )


@given(
    st.sampled_from(["exponential", "crude", "ngl", "gas", 0.0, 3.0]),
    st.floats(0, 50),
    st.floats(0.1, 5000),
    st.floats(0, 2000),
    st.integers(1, 4),
    st.floats(0, 1),
)
def test_more_storage_or_lines_never_lose_more(name, per_year, hours, storage, lines, common):
    route = [Shutdowns(per_year, hours, scatter.named(name))]
    now = starvation(route, lines, storage, common)
    assert now.fed + now.starved == pytest.approx(1)
    assert starvation(route, lines, storage + 24, common).starved <= now.starved + 1e-12
    # Common shutdowns keep coming while one line is down, which tells only if lines are down most of the time.
    if lines > 1 or common * per_year * hours <= YEAR:
        assert starvation(route, lines + 1, storage, common).starved <= now.starved + 1e-12


def outages(rng, years, segments):
    """One line's starts and ends. A segment is its shutdowns a year and a way to draw lengths."""
    rates = np.array([rate for rate, _ in segments])
    count = int(1.2 * rates.sum() * years)
    which = rng.choice(len(segments), count, p=rates / rates.sum())
    down = np.choose(which, [draw(rng, count) for _, draw in segments])
    ends = np.cumsum(rng.exponential(YEAR / rates.sum(), count) + down)
    return np.minimum(ends - down, years * YEAR), np.minimum(ends, years * YEAR)


def simulated(years, lines, storage, common=None, refill=1e12):
    """The share of time starved and the stops a year, following the tank's level from event to event."""
    weighted = [(line, 1) for line in lines] + ([(common, len(lines))] if common else [])
    times = np.concatenate([edge for line, _ in weighted for edge in line])
    steps = np.concatenate([np.full(len(line[0]), sign * weight) for line, weight in weighted for sign in (1, -1)])
    order = np.argsort(times)
    cut = np.cumsum(steps[order]) >= len(lines)
    edges = times[order][np.flatnonzero(np.diff(cut, prepend=False))].tolist()
    level, last, starved, stops = storage, 0.0, 0.0, 0
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        level = min(storage, level + refill * (start - last)) - (end - start)
        if level < 0:
            starved, stops, level = starved - level, stops + 1, 0.0
        last = end
    return starved / (years * YEAR), stops / years


def lognormal(rng, count):
    return 400 * rng.lognormal(-math.log(2) / 2, math.sqrt(math.log(2)), count)


def exponential(rng, count):
    return rng.exponential(100, count)


def route(share=1.0):
    return [(2 * share, lognormal), (3 * share, exponential)]


ROUTE = [Shutdowns(2.0, 400.0, scatter.named(1.0)), Shutdowns(3.0, 100.0, scatter.named("exponential"))]


@pytest.mark.parametrize(("lines", "storage"), [(1, 0), (1, 168), (2, 0), (2, 72)])
def test_storage_and_lines_agree_with_a_simulation(lines, storage):
    rng, years = np.random.default_rng(1), 60_000
    found = simulated(years, [outages(rng, years, route()) for _ in range(lines)], storage)
    assert starvation(ROUTE, lines, storage)[1:] == pytest.approx(found, rel=0.025)


@pytest.mark.parametrize("storage", [0, 168])
def test_a_common_cause_agrees_with_a_simulation(storage):
    rng, years = np.random.default_rng(2), 60_000
    own = [outages(rng, years, route(0.8)) for _ in range(2)]
    found = simulated(years, own, storage, outages(rng, years, route(0.2)))
    assert starvation(ROUTE, 2, storage, 0.2)[1:] == pytest.approx(found, rel=0.04)


def us_crude(rng, count):
    """The published bands, stretched to the published mean."""
    band = rng.choice(6, count, p=np.array([548, 296, 78, 35, 5, 2]) / 964)
    edges, share = np.array([1, 1, 7, 31, 182.5, 365, 730]), rng.random(count)
    days = np.where(band == 0, share, edges[band] * (edges[band + 1] / edges[band]) ** share)
    return 24 * 14.548 * days / days.mean()


@pytest.mark.parametrize(
    ("miles", "days", "refill", "more"),
    [(500, 7, 0.1, 0.003), (500, 30, 0.1, 0.01), (500, 30, 0.02, 0.05), (2000, 30, 0.1, 0.04)],
)
def test_a_slow_refill_loses_more_by_as_much_as_the_manual_says(miles, days, refill, more):
    rate = 1.05 * miles / 1000
    years = 150_000 / rate
    line = [outages(np.random.default_rng(3), years, [(rate, us_crude)])]
    at_once, slowly = (simulated(years, line, 24 * days, refill=speed)[0] for speed in (1e12, refill))
    formula = starvation([Shutdowns(rate, 24 * 14.548, scatter.named("crude"))], 1, 24 * days).starved
    assert formula == pytest.approx(at_once, rel=0.03)
    assert slowly / at_once - 1 == pytest.approx(more, rel=0.25)


@pytest.mark.parametrize(("name", "hours", "storage"), [("exponential", 100, 0), ("gas", 2000, 0), (1.0, 9000, 3000)])
def test_chance_keeps_the_mean_even_where_shutdowns_span_years(name, hours, storage):
    line = Shutdowns(0.7, hours, scatter.named(name))
    lost = line.sampled_hours_starved(storage, 200_000, np.random.default_rng(0))
    assert lost.mean() == pytest.approx(line.hours_starved(storage), abs=4 * stats.sem(lost))


def test_chance_counts_are_poisson():
    lost = Shutdowns(2.0, 1.0, scatter.named(0.0)).sampled_hours_starved(0, 100_000, np.random.default_rng(0))
    shares = np.bincount(lost.round().astype(int))[:6] / len(lost)
    assert shares == pytest.approx(stats.poisson(2).pmf(range(6)), abs=0.005)
