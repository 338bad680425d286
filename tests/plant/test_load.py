import json
import pickle

import jsonschema
import pytest

import optdesign
from optdesign.core import limits
from optdesign.io.document import read_document
from optdesign.plant.json_schema import instance_schema
from tests.plants import INSTANCES, ROOT, one_stage, random_plant

STARTER = (INSTANCES / "starter.yaml").read_text()


def problems(source, overrides=None):
    with pytest.raises(optdesign.InstanceError) as caught:
        optdesign.load(source, overrides)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    return caught.value.problems


def line_of(text, word):
    return text[: text.index(word)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "path", "hint"),
    [
        ("lang_factor: 4", "lang_facter: 4", "economics.lang_facter", "did you mean 'lang_factor'"),
        ("mttr: 5 d", "mtr: 5 d, mttr: 1", "stages.feed pump.grades.standard.mtr", "did you mean 'mttr'"),
        ("mttr: 5 d", "mttr: -5 d", "stages.feed pump.grades.standard.mttr", "negative"),
        ("mttr: 5 d", "mttr: .nan", "stages.feed pump.grades.standard.mttr", "finite"),
        ("mttr: 5 d", "mttr: 5 d, mttres: 4", "stages.feed pump.grades.standard.mttres", "twice"),
        ("cost: 45 thousand", "cost: .inf", "stages.product pump.grades.standard.cost", "finite"),
        ("cost: 45 thousand", "cost: {a: 1, b: 2, n: 1}", "stages.product pump.grades.standard.cost.size", "missing"),
        ("0.5 /yr", "0.5000", "stages.product pump.grades.standard.failure_rate", "needs its unit"),
        ("life: 15", "life: 15\n  life: 16", "economics.life", "repeated"),
        ("name: product pump", 'name: "feed pump"', "stages.feed pump.name", "already in use"),
        ("like: standard", "like: standart", "stages.feed pump.grades.heavy duty.like", "did you mean 'standard'"),
        ("like: standard", "like: heavy duty", "stages.feed pump.grades.heavy duty.like", "cycle"),
        ("3x50%]", "3x30%]", "stages.feed pump.arrangements.2", "under 100%"),
        ("2x100%]\n    standby: cold", "2x100%]\n    standby: warm", "stages.product pump.standby", "warm_factor"),
        ("[1x100%, 2x100%]", "[1x100%]\n    base: {arrangement: 2x50%}", "stages.product pump.base", "add 2x50%"),
        ("budget: 500 thousand", "resources: {area: 5}", "constraints.resources.area", "no grade uses"),
        ("format: 1", "format: 2", "format", "upgrade"),
    ],
)
def test_a_mistake_has_its_file_line_path_and_hint(write, old, new, path, hint):
    text = STARTER.replace(old, new)
    (problem,) = problems(file := write(text))
    assert (problem.file, problem.line, problem.path) == (str(file), line_of(text, new) + new.count("\n"), path)
    assert hint in problem.message


def test_all_mistakes_come_in_one_list_with_the_values_found(write):
    text = (
        STARTER.replace("25%", "25")
        .replace("5 d", "-5 d")
        .replace("0.5 /yr", "0.5")
        .replace("like: standard", "like: x")
    )
    assert [problem.found for problem in problems(write(text))] == ["25", "'-5 d'", "'x'", "0.5"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("- 1", "set of keys"),
        ("a: [1", "not valid YAML"),
        (b"\x00\x01", "text"),
    ],
)
def test_files_that_hold_no_plant(write, content, message):
    assert message in problems(write(content))[0].message


def test_json_mistakes_have_lines_too(write):
    text = json.dumps(one_stage({"mtbf": -1, "mttr": 2}), indent="\t").replace('"mttr": 2', '"mttr": 2,\n"mttr": 3')
    assert [problem.line for problem in problems(write(text, "p.json"))] == [line_of(text, "-1"), line_of(text, ": 3")]


def test_yaml_is_read_as_version_1_2(write):
    text = """
    objective: availability
    stages: [{name: no, grades: [&a {name: 1.10, mtbf: 871e6, mttr: 1}, {<<: *a, name: b}]}]"""
    plant = optdesign.load(write(text, "named.yaml"))
    assert (plant.name, plant.stages[0].name) == ("named", "no")
    assert [(grade.name, grade.mtbf) for grade in plant.stages[0].grades] == [("1.10", 871e6), ("b", 871e6)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (one_stage() | {"objective": "profit"}, "needs `economics`"),
        (one_stage(arrangements=["1x100%", "2x100%"]) | {"objective": "capital"}, "no costs"),
        (one_stage({}), "no failure data"),
        (one_stage({"mtbf": 5}), "add `mttr`"),
        (one_stage({"mtbf": 5, "failure_rate": "1 /yr", "mttr": 1}), "keep one"),
        (one_stage({"availability": 0.9, "repair_cost": 5}), "number of repairs"),
        (one_stage({"availability": 0.9, "cost_factor": 2}), "add `like`"),
    ],
)
def test_keys_that_need_each_other(data, message):
    assert message in problems(data)[0].message


@pytest.mark.parametrize(
    ("stage", "is_refused"), [({"standby": "hot"}, False), ({}, True), ({"standby": "hot", "crews": 1}, True)]
)
def test_availability_alone_is_refused_where_time_matters(stage, is_refused):
    data = one_stage({"availability": 0.9}, arrangements="2x100%", mix_grades=True, **stage)
    data["stages"][0]["grades"].append({"name": "b", "availability": 0.8})
    if is_refused:
        assert "time scale" in problems(data)[0].message
    else:
        assert optdesign.evaluate(
            optdesign.load(data), [{"stage": "s", "grades": ["b", "a"]}]
        ).availability == pytest.approx(0.98)


def test_overrides(ethylene):
    grade = "stages.stage 4.grades.standard"
    plant = optdesign.load(
        ethylene, {f"{grade}.mtbf": "2 yr", "constraints.budget": "5 MM", "economics.availability_cost": None}
    )
    standard, premium, _ = plant.stages[3].equipment
    assert (standard.failure_rate, premium.mtbf, plant.constraints.budget) == (None, 15840, 5e6)
    assert plant.economics.availability_cost is None
    assert ethylene.stages[3].grades[0].failure_rate == 0.85
    assert optdesign.load(plant, {"hours_per_year": 8000}).stages[3].grades[0].mtbf == 16000
    assert "did you mean 'stage 4'" in problems(ethylene, {"stages.stage4.crews": 1})[0].message
    assert problems(INSTANCES / "ethylene.yaml", {"economics.hurdle": 20})[0].file == "override"


def test_a_name_may_hold_dots():
    data = one_stage(name="P-1.2")
    assert optdesign.load(data, {"stages.P-1.2.crews": 2}).stages[0].crews == 2
    assert "crews" not in data["stages"][0]


def test_an_heir_shares_its_parents_distribution(pdh):
    standard, heir, *_ = pdh.stages[7].equipment
    assert heir.mtbf is standard.mtbf
    assert len(pdh.uncertain) == 32


def test_plants_and_results_are_immutable_and_pickle(ethylene):
    result = optdesign.solve(ethylene, top=2)
    assert pickle.loads(pickle.dumps(result)) == result
    assert optdesign.solve(pickle.loads(pickle.dumps(ethylene)), top=2) == result
    with pytest.raises(ValueError, match="frozen"):
        ethylene.name = "other"
    with pytest.raises(TypeError):
        ethylene.economics.products.clear()
    with pytest.raises(AttributeError):
        result.value = 0


def many_grades(count, stages=1, **stage):
    data = one_stage(mix_grades=True, **stage)
    data["stages"][0]["grades"] = [{"name": f"g{n}", "mtbf": 1000 + n, "mttr": 5} for n in range(count)]
    data["stages"] = [data["stages"][0] | {"name": n} for n in range(stages)]
    return json.dumps(data)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: "#" * (limits.FILE_BYTES + 1), "file size"),
        (lambda: "a: " + "[" * 5000, "32 levels"),
        (lambda: BOMB, "aliases expand"),
        (lambda: "stages:\n" + "- 1\n" * (limits.STAGES + 1), "20,000 stages"),
        (lambda: "stages:\n" + "- {grades: []}\n" * (limits.STAGES + 1), "20,000 stages"),
        (lambda: many_grades(3, 600, arrangements="60x100%", standby="hot"), "1,000,000 options"),
        (lambda: many_grades(1, arrangements="129x100%"), "128 units"),
        (lambda: many_grades(30, arrangements="64x100%"), "options a stage"),
        (lambda: many_grades(3, arrangements="64x100%"), "states a chain"),
    ],
)
def test_limits_are_named(write, content, limit):
    assert limit in problems(write(content()))[0].message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plant.yaml", lambda count: "name: a\nstages: # all\n\n  # first\n" + "  - name: a\n" * count),
        ("plant.yaml", lambda count: "stages:\n" + "-\n  grades:\n  - name: a\n" * count + "phases:\n- a\n"),
        ("plant.yaml", lambda count: json.dumps({"stages": [{"name": "a"}] * count})),
        ("plant.json", lambda count: json.dumps({"warnings": [], "stages": [{"name": "a"}] * count}, indent=1)),
    ],
)
def test_too_many_stages_are_refused_before_parsing(write, monkeypatch, name, text):
    monkeypatch.setitem(limits.LIST_LENGTHS, "stages", 3)
    assert len(read_document(write(text(3), name)).data["stages"]) == 3
    (problem,) = problems(write(text(4), name))
    assert (problem.path, problem.message, problem.line) == ("stages", "is past the limit of 3 stages", None)


def test_a_mapping_that_holds_itself_is_refused():
    data = {}
    data["stages"] = [data]
    assert "levels" in problems(data)[0].message


def test_ten_thousand_stages_and_64_units_are_within_the_limits():
    stage = one_stage({"mtbf": 1e6, "mttr": 1}, arrangements=["1x100%", "64x100%"])["stages"][0]
    plant = optdesign.load({"objective": "availability", "stages": [stage | {"name": n} for n in range(10_000)]})
    result = optdesign.solve(plant)
    assert result.base.availability == pytest.approx((1 + 1e-6) ** -10_000)
    assert {stage.arrangement for stage in result.design} == {"64x100%"}


def test_the_shipped_schema_is_current_and_takes_good_files_only():
    schema = json.loads((ROOT / "optdesign/instance.schema.json").read_text())
    assert schema == instance_schema(), "run scripts/generate_reference.py"
    checker = jsonschema.Draft202012Validator(schema)
    for name in ("ethylene", "pdh", "fyffe", "starter"):
        checker.validate(optdesign.load(INSTANCES / f"{name}.yaml").to_dict())
    for seed in range(10):
        checker.validate(random_plant(seed, most_designs=100)[0])
    assert not checker.is_valid(one_stage(crew=1))
    assert not checker.is_valid(one_stage(standby="lukewarm"))
