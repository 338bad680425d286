"""Small random bow-ties and networks, and their joint distributions by enumeration."""

import itertools

import numpy as np

FIT = {"absorption": 0.92, "adaptation": 0.90, "restoration": 0.95}


def random_bowtie(rng, events=6, gates=5):
    """Gates draw on all that came before, so events and gates are shared. Some events are certain or impossible."""
    probabilities = {f"e{index}": float(rng.choice([0, 1, *rng.random(10)])) for index in range(events)}
    tree = {}
    for index in range(gates):
        names = [*probabilities, *tree]
        inputs = [str(name) for name in rng.choice(names, rng.integers(1, min(6, len(names) + 1)), replace=False)]
        kinds = [{"and": inputs}, {"or": inputs}, {"at_least": int(rng.integers(1, len(inputs) + 1)), "of": inputs}]
        tree[f"g{index}"] = kinds[rng.choice(3, p=[0.2, 0.3, 0.5])]
    barriers = {"b0": {"fails_with": str(rng.choice([*probabilities, *tree]))}, "b1": float(rng.random())}
    return {"events": probabilities, "gates": tree, "top": f"g{gates - 1}", "barriers": barriers}


def bowtie_joint(bowtie):
    """Every outcome, as (probability, {name: 0 or 1})."""
    probabilities = {**bowtie["events"], "b1": bowtie["barriers"]["b1"]}
    for values in itertools.product((0, 1), repeat=len(probabilities)):
        assignment = dict(zip(probabilities, values, strict=True))
        weight = float(np.prod([p if assignment[name] else 1 - p for name, p in probabilities.items()]))
        for name, gate in bowtie["gates"].items():
            if "at_least" in gate:
                assignment[name] = int(sum(assignment[each] for each in gate["of"]) >= gate["at_least"])
            else:
                assignment[name] = int(
                    (all if "and" in gate else any)(assignment[each] for each in next(iter(gate.values())))
                )
        assignment["b0"] = assignment[bowtie["barriers"]["b0"]["fails_with"]]
        yield weight, assignment


def random_nodes(rng, names, outside=()):
    """Two or three states, up to three parents, and some zeros. `outside` are two-state names that may be parents."""
    sizes, nodes = dict.fromkeys(outside, 2), {}
    for name in names:
        parents = [str(each) for each in rng.permutation(list(sizes))[: rng.integers(0, 4)]]
        sizes[name] = size = int(rng.choice([2, 2, 3]))
        table = rng.dirichlet(np.ones(size), int(np.prod([sizes[each] for each in parents])))
        table[table < 0.15] = 0
        table /= table.sum(axis=1, keepdims=True)
        nodes[name] = {"states": ["high", "low", "none"][:size], "parents": parents, "table": table.tolist()}
    return nodes


def network_joint(nodes, joint=((1.0, {}),)):
    for name, node in nodes.items():
        grown = []
        for weight, assignment in joint:
            row = 0
            for parent in node["parents"]:
                row = row * (len(nodes[parent]["states"]) if parent in nodes else 2) + assignment[parent]
            grown += [
                (weight * p, {**assignment, name: state}) for state, p in enumerate(node["table"][row]) if weight * p
            ]
        joint = grown
    return joint


def probability(joint, wanted, given=None):
    """None where what is given cannot occur."""
    kept = [(weight, assignment) for weight, assignment in joint if (given or {}).items() <= assignment.items()]
    total = sum(weight for weight, _ in kept)
    return sum(weight for weight, assignment in kept if wanted.items() <= assignment.items()) / total if total else None


def curve_by_matrices(attributes):
    """R at each step, for one (absorption, adaptation, restoration) a step."""
    state, curve = np.array([1.0, 0, 0, 0]), [1.0]
    for a, b, c in attributes:
        leave = np.array([0.05 * a + 0.95 * (1 - a), 0.15 * b, 0.25 * c, 0.001])
        state = state @ (np.diag(1 - leave) + np.roll(np.diag(leave), 1, axis=1))
        curve.append(state[0] + state[3])
    return curve
