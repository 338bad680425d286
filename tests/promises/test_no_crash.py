"""Whatever a file or a quantity holds, the outcome is a result or an input error."""

import contextlib
import copy
import faulthandler
import io
import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optdesign
from optdesign.cli.app import run
from optdesign.core import quantities
from optdesign.core.distributions import PARAMETERS, read_distribution
from optdesign.equipment.arrangements import read_arrangement
from optdesign.io.document import read_document
from tests.plants import INSTANCES
from tests.promises.surface import PLANT, STORED

KINDS = st.sampled_from([kind for kind in vars(quantities).values() if isinstance(kind, quantities.Quantity)])
PIECES = ["0", "1", "9", "1e308", "1e-320", "yr", "FIT", "per", "million", "nan", "inf", "10^", *"-.,e%/x×hdMk_²٣^"]
WORDS = st.lists(st.sampled_from([*PIECES, " "]), max_size=7).map("".join) | st.text(max_size=12)
SCALARS = st.none() | st.booleans() | st.floats() | st.integers() | WORDS | st.sampled_from([0, -1, 1e-9, 1e17, 0.5, 2])
SHAPES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from([*PARAMETERS, "unit", "mean", "sd", "name", "a"]), inner, max_size=2)
    ),
    max_leaves=5,
)
COMMANDS = {
    PLANT: ["solve"],
    STORED / "workbook.xlsx": ["solve"],
    STORED / "result.json": ["evaluate", str(PLANT), "--design"],
    STORED / "supply.yaml": ["supply", "--samples", "100"],
    STORED / "safety.yaml": ["safety"],
    STORED / "resilience.yaml": ["resilience"],
    INSTANCES / "equipment-list.csv": ["solve", "--objective", "availability"],
    INSTANCES / "work-orders.csv": ["estimate", "log"],
    INSTANCES / "pump-lives.csv": ["estimate", "life"],
    INSTANCES / "failure-history.csv": ["replace"],
}


@pytest.fixture(autouse=True)
def never_hangs():
    faulthandler.dump_traceback_later(240, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


def survives(source, content, ending):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"mutated{ending}")
        path.write_bytes(content)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return run([*COMMANDS[source], str(path)]) in (0, 2, 3)


@settings(max_examples=400)
@given(KINDS, SCALARS)
def test_any_quantity(kind, written):
    with contextlib.suppress(ValueError):
        assert kind.low <= kind.read(written) <= kind.high
    with contextlib.suppress(ValueError):
        arrangement = read_arrangement(written)
        assert arrangement.units * arrangement.size >= 1


@settings(max_examples=200)
@given(
    KINDS,
    st.sampled_from(list(PARAMETERS)),
    st.lists(SCALARS, min_size=3, max_size=3),
    st.sampled_from(["", "yr", "/h", "%"]),
)
def test_any_distribution(kind, family, numbers, unit):
    with contextlib.suppress(ValueError):
        found = read_distribution(
            {family: dict(zip(PARAMETERS[family], numbers, strict=False)), "unit": unit}, kind, 8760
        )
        assert kind.low <= found.mean <= kind.high


@pytest.mark.parametrize("source", COMMANDS, ids=lambda path: path.name)
@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 12),
            st.binary(max_size=2)
            | st.sampled_from([b"", b"\n", b"[", b"{", b"*", b": ", b"-", b'"', b"9999999", b","]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_any_damage_to_a_files_bytes(source, cuts):
    content = source.read_bytes()
    for where, length, put in cuts:
        start = int(where * len(content))
        content = content[:start] + put + content[start + length :]
    assert survives(source, content, source.suffix)


def places(node, at=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield (*at, key)
        yield from places(item, (*at, key))


@pytest.mark.parametrize(
    "source", [path for path in COMMANDS if path.suffix in (".yaml", ".json")], ids=lambda path: path.name
)
@settings(max_examples=80)
@given(st.randoms(use_true_random=True), SHAPES)
def test_any_value_in_any_place(source, rng, value):
    node = tree = copy.deepcopy(read_document(source).data)
    *steps, last = rng.choice(list(places(tree)))
    for step in steps:
        node = node[step]
    node[last] = value
    assert survives(source, json.dumps(tree).encode(), ".json")


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from(
            [
                "stages",
                "pump",
                "grades",
                "standard",
                "mttr",
                "cost",
                "economics",
                "triangular",
                "0",
                "",
                "name",
                "resources",
            ]
        ),
        max_size=7,
    ).map(".".join),
    SHAPES,
)
def test_any_override(path, value):
    with contextlib.suppress(optdesign.InstanceError):
        assert optdesign.evaluate(optdesign.load(PLANT, {path: value})).availability <= 1
