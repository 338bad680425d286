import numpy as np
import pytest

import optdesign
from optdesign.risks.resilience.network import Inference, Node
from tests.plants import INSTANCES


@pytest.mark.parametrize("seed", range(40))
def test_posteriors_agree_with_the_whole_joint_table(seed):
    rng = np.random.default_rng(seed)
    sizes, nodes, factors = rng.integers(2, 4, 8), {}, []
    for node, size in enumerate(sizes):
        parents = rng.permutation(node)[: rng.integers(4)].tolist()
        table = rng.random((*sizes[parents], size)) * (rng.random((*sizes[parents], size)) < 0.6)
        table[..., 0] += table.sum(axis=-1) == 0
        table /= table.sum(axis=-1, keepdims=True)
        nodes[str(node)] = Node(tuple("abc"[:size]), tuple(map(str, parents)), table.reshape(-1, size))
        factors += [table, [*parents, node]]
    observed = {int(node): int(rng.integers(2)) for node in rng.permutation(8)[: seed % 4]}
    for node, state in observed.items():
        factors += [np.eye(sizes[node])[state], [node]]
    inference = Inference({name: nodes[name] for name in rng.permutation(list(nodes))})
    found = inference.posteriors({str(node): state for node, state in observed.items()}, list(nodes))
    if not (evidence := np.einsum(*factors, [])):
        assert found is None
        return
    for node in range(8):
        assert found[str(node)] == pytest.approx(np.einsum(*factors, [node]) / evidence, abs=1e-13)


def test_every_run_gives_the_same_digits():
    first, *others = (optdesign.resilience(INSTANCES / "resilience-winter.yaml").to_dict() for _ in range(6))
    assert all(other == first for other in others)
