"""Programs treat a design's entries as named tuples, and read a stage's keys as attributes."""

import copy
import json
import pickle

import pytest

import optdesign
from optdesign.model.choice import Choice
from tests.plants import INSTANCES


def test_an_entry_is_a_named_tuple(ethylene):
    design = optdesign.solve(ethylene).design
    entry = design[0]
    stage, _, _, _, availability, _, _, _, _ = entry
    assert (stage, availability) == (entry.stage, entry.availability)
    assert entry == tuple(entry) and entry in {tuple(entry)}
    assert json.loads(json.dumps(design))[0][0] == stage
    assert sorted(design)[0].stage == min(each.stage for each in design)
    assert entry._make(entry) == entry == pickle.loads(pickle.dumps(entry)) == copy.deepcopy(entry)
    assert entry._replace(stage="other")[0] == "other" and entry._fields[4] == "availability"
    assert str(entry).startswith("StageResult(stage=")
    with pytest.raises(AttributeError):
        entry.changed = True


def test_a_new_field_counts_in_comparisons_but_not_in_unpacking():
    class Stocked(Choice):
        stock: int | None = None

    one, two = (Stocked("s", "1x100%", ("a",), None, stock=stock) for stock in (1, 2))
    assert one != two and one._replace(stock=2) == two == copy.deepcopy(two)
    assert len(one) == 4 and one._asdict()["stock"] == 1


def test_every_stage_answers_for_the_keys_of_every_kind():
    stages = optdesign.load(INSTANCES / "supply-plant.yaml").stages
    assert [stage.name for stage in stages if stage.supply] == ["ethane supply"]
    assert not any(stage.disruption or grade.protection for stage in stages for grade in stage.grades)
