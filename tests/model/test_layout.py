import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optdesign
from optdesign.model.layout import Layout
from optdesign.model.tabulate import tabulate


@given(st.lists(st.sampled_from([1, 2, 3, 7, 40, 900, 3000]), min_size=1, max_size=9), st.integers(0, 99))
def test_reducing_by_block_equals_a_loop_over_blocks(sizes, seed):
    layout, rng = Layout(sizes), np.random.default_rng(seed)
    table = rng.normal(size=(2, sum(sizes)))
    blocks = np.split(table, np.cumsum(sizes)[:-1], axis=1)
    assert ([block.max(axis=1) for block in blocks] == layout.max(table).T).all()
    assert ([block.min(axis=1) for block in blocks] == layout.min(table).T).all()
    assert ([block.argmax(axis=1) for block in blocks] == (layout.argmax(table) - layout.first).T).all()
    assert ([(block > 0).sum(axis=1) for block in blocks] == layout.count(table > 0).T).all()


def test_one_large_block_does_not_pad_the_others():
    def stage(name, grades):
        listed = [{"name": f"g{n}", "availability": 1 - 0.01 / (1 + n), "cost": n} for n in range(grades)]
        return {"name": name, "grades": listed}

    stages = [stage("wide", 2000), *(stage(f"s{n}", 2) for n in range(50))]
    plant = optdesign.load({"objective": "availability", "stages": stages})
    assert tabulate(plant).log_survival.shape == (1, 1, 2100)
    assert optdesign.solve(plant).value == pytest.approx((1 - 0.01 / 2000) * 0.995**50, rel=1e-12)
