"""Random problems in the solver's own terms, harsher than plants: ties, twins, both signs and extreme scales."""

import numpy as np

from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.optimize.reduction import reduce_problem


def random_problem(seed, most_designs=3000):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, rng.choice([3, 4, 7, 40]), rng.integers(1, 13), endpoint=True)
    kinds = rng.integers(0, rng.choice([1, 3, len(sizes)]), len(sizes)) % len(sizes)  # blocks of a kind are twins
    kinds = kinds if rng.random() < 0.5 else np.arange(len(sizes))
    kinds = kinds[: max(1, (np.cumprod(sizes[kinds]) <= most_designs).sum())]
    layout, terms = Layout(sizes[kinds]), rng.choice([1, 2, 4, 40])
    columns = np.concatenate([(sizes.cumsum() - sizes)[kind] + np.arange(sizes[kind]) for kind in kinds])
    spread, is_whole = rng.choice([0, 0, 1e-12, 1e-9, 1e-3]), rng.random() < 0.3
    power = rng.choice([1, 1, 4])  # a few outliers leave a wide duality gap

    def table(rows):
        entries = rng.integers(0, 4, (rows, sizes.sum())) / 4 if is_whole else rng.random((rows, sizes.sum()))
        return entries[:, columns] ** power * (1 + spread * rng.random((rows, len(columns))))

    loss = rng.choice([1e-12, 1e-5, 0.02, 0.3, 3])
    logs = -loss * table(terms)[None]
    if rng.random() < 0.1:
        logs[0, -1, rng.integers(layout.options, size=2)] = -575  # never reaches the level

    def form():
        signs = rng.choice([1, 1, 1, 0, 0, -1]) if rng.random() < 0.85 else rng.choice([1, -1], terms)
        linear = table(1) * rng.choice([-1, -1, 1])
        if rng.random() < 0.1:
            linear[0, rng.integers(layout.options)] = -1e7
        weight = signs * rng.random((1, terms)) / terms / min(loss, 1) * rng.choice([0.3, 3, 30])
        return Form(np.zeros(1), weight, linear if rng.random() < 0.85 else None) * 10.0 ** rng.integers(-9, 12)

    def limits():
        """A row that some design only just meets or only just breaks; at times a second, which leaves a narrow band."""
        made, design = form(), layout.first + rng.integers(layout.sizes)
        value = made.at(design, logs[:, :, design].sum(axis=2))
        size = np.abs(made.weight).sum() * min(loss, 1) + (0 if made.linear is None else np.median(abs(made.linear)))
        yield made - value + rng.choice([1e-11, 1e-11, -1e-9, 0.1]) * (abs(value) + size)
        if rng.random() < 0.4:
            yield -made + value + rng.choice([1e-11, 0.03, 0.3]) * (abs(value) + size)

    active = rng.random((1, layout.options)) < rng.choice([1, 1, 0.9])
    rows = tuple(row for _ in range(rng.choice([0, 1, 1, 1, 2, 3])) for row in limits())
    problem = Problem(layout, logs, active, form(), rows)
    designs, values = _enumerated(problem)
    excluded = tuple(designs[np.argsort(-values)[: rng.choice([0, 0, 0, 1, 5, 70])]])
    return Problem(layout, logs, active, problem.objective, problem.rows, excluded)


def _enumerated(problem):
    designs = problem.layout.first + np.indices(problem.layout.sizes).reshape(problem.layout.blocks, -1).T
    return designs, problem.value(designs)


def agrees_with_enumeration(problem):
    """Checks the default method short of the MILP, and returns whether it gave a proof."""
    best = Incumbent.none(1, problem.layout)
    unproven = reduce_problem(problem, best, Clock())
    designs, values = _enumerated(problem)
    if (optimum := values.max()) == -np.inf:
        assert not best.found[0]
        return bool(best.proven[0])
    allowed = problem.tolerance(designs[values.argmax()][None], optimum[None], np.zeros(1, int), tighter=50)[0]
    assert best.bound[0] >= optimum - allowed
    if best.found[0]:
        assert best.value[0] == problem.value(best.design)[0]
    if best.value[0] < optimum - allowed:
        (left,) = unproven
        logs = problem.logs(designs)
        is_in_box = ((left.box[0] * (1 + 1e-12) <= logs) & (logs <= left.box[1] * (1 - 1e-12))).all(axis=1)
        assert values[left.active[designs].all(axis=1) & is_in_box].max() >= optimum - allowed
    return bool(best.proven[0])
