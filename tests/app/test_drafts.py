"""The plant as text: nothing changes on the way in or out, and each mistake finds its cell."""

import asyncio
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import optdesign
from optdesign.analysis.report.overview import Overview
from optdesign.analysis.report.parts import designs_shown
from optdesign.app import cases, opening, rendering
from optdesign.app.draft import EQUIPMENT, PARTS, SETTINGS
from optdesign.app.opened_file import OpenedFile
from optdesign.app.pasting import AmbiguousNumber, cells_of, has_headers, pasted
from optdesign.app.rescue import rescue
from optdesign.app.workspace import Answer, Workspace
from optdesign.core import limits
from optdesign.core.clock import Clock
from optdesign.core.distributions import scaled
from optdesign.plant.save import changed_keys
from tests.nested_plants import nested_plant
from tests.plants import INSTANCES, uncertain_plant
from tests.spared_plants import spared_plant

STARTER = opening.from_example("starter")


def with_cell(draft, name, row, header, text):
    sheet = draft.sheets[name]
    return draft.with_sheet(sheet.with_cells(row, sheet.headers.index(header), [[text]]))


def as_recognised(listed, **more):
    return listed.draft({column.header: column.key for column in listed.columns}, {}, **more)


def answered(workspace):
    workspace.answer = Answer(workspace.draft, Overview.of(workspace.draft.plant(), Clock()), workspace.origin)
    return workspace.answer


@pytest.mark.parametrize("name", opening.plant_examples())
def test_an_example_is_the_plant_of_its_file(name, tmp_path):
    plant, draft = optdesign.load(INSTANCES / f"{name}.yaml"), opening.from_example(name)
    assert changed_keys(plant, draft.plant()) == []
    assert changed_keys(plant, optdesign.load(rescue(draft, tmp_path))) == []


@pytest.mark.parametrize("seed", range(6))
def test_random_plants_survive_as_text(seed):
    for made in (nested_plant(seed), uncertain_plant(seed), spared_plant(seed)):
        plant = optdesign.load(made[0] if isinstance(made, tuple) else made)
        assert changed_keys(plant, opening.draft_of(plant).plant()) == []


@pytest.mark.parametrize(
    ("example", "sheet", "row", "header", "text"),
    [
        ("starter", EQUIPMENT, 0, "mttr", "soon"),
        ("starter", EQUIPMENT, 1, "like", "nobody"),
        ("starter", EQUIPMENT, 2, "cost", "1,200"),
        ("starter", EQUIPMENT, 2, "arrangements", "2x40%"),
        ("pdh-trains", EQUIPMENT, 4, "within", "nowhere"),
        ("compressor", PARTS, 0, "lead_time", "-1 d"),
    ],
)
def test_a_mistake_is_placed_at_its_cell(example, sheet, row, header, text):
    draft = with_cell(opening.from_example(example), sheet, row, header, text)
    draft = draft.with_sheet(draft.sheets[sheet].with_row_inserted(0))  # an empty row counts in the numbering
    with pytest.raises(optdesign.InstanceError) as raised:
        draft.plant()
    assert [each[2:] for each in draft.mistakes(raised.value)] == [(sheet, (row + 1,), header)]


@pytest.mark.parametrize(("key", "text"), [("economics.hurdle", "high"), ("economics.life", ""), ("objective", "joy")])
def test_a_mistake_is_placed_at_its_field(key, text):
    draft = STARTER.with_settings({key: text})
    with pytest.raises(optdesign.InstanceError) as raised:
        draft.plant()
    assert [(each.sheet, each.header) for each in draft.mistakes(raised.value)] == [(SETTINGS, key)]


@given(
    st.integers(0, 4), st.sampled_from(STARTER.sheets[EQUIPMENT].headers), st.text('0159.,e%x-{}[]:" dyr', max_size=8)
)
def test_any_text_gives_a_plant_or_a_mistake(row, header, text):
    draft = with_cell(STARTER, EQUIPMENT, row, header, text)
    try:
        assert draft.plant().stages
    except optdesign.InstanceError as error:
        assert all(each.message for each in draft.mistakes(error))


def test_a_point_that_may_mark_thousands_is_warned_of():
    warnings = optdesign.solve(with_cell(STARTER, EQUIPMENT, 0, "cost", "60.000").plant()).warnings
    assert any("row 1, column 'cost': 60.000 is read as 60" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("1.200\t4\r\n", [("1.200", "4")]),
        ("1.200\t4,5\n\t2\n", [("1200", "4.5"), ("", "2")]),
        ("1\t$60,000\n2\t$1,200,000", [("1", "$60000"), ("2", "$1200000")]),
        ("1,5 d\t60.000 €", [("1.5 d", "60000 €")]),
        ('"{uniform: [1,\n2]}"\t3', [("{uniform: [1, 2]}", "3")]),
    ],
)
def test_a_paste_keeps_its_numbers(text, cells):
    sheet = opening.empty_draft().sheets[EQUIPMENT]
    assert sheet.headers[-2:] == ("mttr", "cost")
    assert [row[-2:] for row in pasted(sheet, 0, len(sheet.headers) - 2, cells_of(text)).rows] == cells
    with pytest.raises(optdesign.InstanceError, match="past the last column"):
        pasted(sheet, 0, len(sheet.headers) - 1, cells_of(text))
    assert not has_headers(cells_of(text)) and has_headers(cells_of("Tag\tMTBF [yr]\nP-1\t2"))


@pytest.mark.parametrize(("decimal", "cost"), [(".", 60_000), (",", 60)])
def test_a_doubtful_comma_is_asked_about(decimal, cost):
    sheet = STARTER.sheets[EQUIPMENT]
    place = sheet, 0, sheet.headers.index("cost"), [["60,000"]]
    with pytest.raises(AmbiguousNumber):
        pasted(*place)
    listed = opening.from_uploads({"a.tsv": b"stage\tmtbf\tmttr\tcost\npump\t100\t1\t60,000\n"})
    with pytest.raises(optdesign.InstanceError, match="choose the decimal mark"):
        as_recognised(listed)
    for draft in (STARTER.with_sheet(pasted(*place, decimal)), as_recognised(listed, decimal=decimal)):
        assert draft.plant().stages[0].grades[0].cost == cost


def test_a_list_that_joins_a_plant_keeps_its_pins_and_warns_of_another_currency():
    listed = opening.from_uploads({"a.csv": b"stage,mtbf,mttr,cost [EUR]\nfeed pump,100,1,5\n"})
    pinned = STARTER.with_pin("feed pump", {"stage": "feed pump"})
    plant = opening.with_equipment_of(pinned, as_recognised(listed, currency="USD")).plant()
    assert [pin.stage for pin in plant.constraints.pinned] == ["feed pump"]
    assert any("is in EUR" in warning for warning in optdesign.solve(plant).warnings)


@pytest.mark.parametrize("key", ["stages", "demand", "spare_parts"])
def test_an_upload_or_a_cell_reaches_no_file(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (secret := tmp_path / "secret.csv").write_text("stage,availability,rate,part,lead time\nhidden,0.9,1,a,1\n")
    stages = "" if key == "stages" else "stages: [{name: a, grades: [{name: b, availability: 0.9}]}]"
    for name in (secret, secret.name, tmp_path / "absent.csv"):
        text = f"objective: availability\n{key}: {name}\n{stages}"
        with pytest.raises(optdesign.InstanceError, match="was not uploaded"):
            opening.from_uploads({"plant.yaml": text.encode()})
    if stages:
        with pytest.raises(optdesign.InstanceError, match="was not uploaded"):
            STARTER.with_settings({key: str(secret)}).plant()


def test_an_upload_has_the_usual_limit():
    with pytest.raises(optdesign.InstanceError, match="past the limit of 20 MB"):
        opening.from_uploads({"plant.yaml": b" " * (limits.FILE_BYTES + 1)})


def test_a_column_can_be_swapped_or_left_out_and_a_bad_cell_mended_later():
    listed = opening.from_uploads({"a.csv": b'stage,mtbf,mttr,Other,cost\npump,100,1,2,5\nfan,100,1,"1,2,3",5\n'})
    draft = listed.draft(
        {"stage": "stage", "mtbf": "mtbf", "mttr": None, "Other": "mttr", "cost": None}, {"Other": "d"}
    )
    sheet = draft.sheets[EQUIPMENT]
    assert (sheet.headers[-2:], sheet.rows[0][-2:]) == (("mtbf", "mttr"), ("100", "2 d"))
    with pytest.raises(optdesign.InstanceError) as raised:
        draft.plant()
    assert "'1,2,3'" in draft.mistakes(raised.value)[-1].text
    mended = with_cell(draft, EQUIPMENT, 1, "mttr", "3 d").plant()
    assert mended.stages[1].grades[0].mttr == 72
    assert "1,2,3" not in str(optdesign.solve(mended).warnings)


@pytest.mark.parametrize(
    "price",
    [5, {"pert": [1, 2, 6]}, {"gamma": {"shape": 4, "rate": 2}}, {"lognormal": {"mean": 3, "sd": 1, "shift": 2}}],
)
def test_a_dragged_price_keeps_its_spread(price):
    def quantiles(given):
        value = optdesign.load(STARTER.plant(), {"economics.revenue": given}).economics.revenue
        return value, (value.quantile(0.1), value.quantile(0.9)) if hasattr(value, "quantile") else (value,)

    value, before = quantiles(price)
    assert quantiles(scaled(value, 1.25))[1] == pytest.approx([1.25 * each for each in before], rel=1e-5)


@pytest.mark.parametrize("name", ["pdh-trains", "tank-or-spare", "compressor"])
def test_each_option_earns_what_evaluate_says(name):
    plant = optdesign.load(INSTANCES / f"{name}.yaml", {"economics.life": 4})
    overview = Overview.of(plant, Clock())
    shown = designs_shown(overview.data)[-1]
    index = max(index for index, block in enumerate(plant.decisions) if block.option_count > 1)
    block, rest = plant.decisions[index], [each for at, each in enumerate(shown.stages) if at != index]
    today = optdesign.evaluate(plant, [*rest, block.choice(block.base_option)])
    for option in overview.options(shown, index):
        result = optdesign.evaluate(plant, [*rest, block.choice(option.choice)])
        expected = (result.availability, result.delta_tci - today.delta_tci, result.delta_anp - today.delta_anp)
        assert (option.availability, option.added_tci, option.added_anp) == pytest.approx(expected, rel=1e-7, abs=1e-3)


def test_pins_have_no_stated_cost_without_a_proof():
    pinned = STARTER.with_pin("feed pump", {"stage": "feed pump"}).with_settings({"objective": "profit"})
    overview = Overview.of(pinned.plant(), Clock())
    assert overview.forgone()[0][1] > 0
    [line] = rendering.cost_of_pins(replace(overview, unpinned=replace(overview.unpinned, status="feasible")))
    assert "not known" in line


def test_a_lone_card_lists_nine_changes_whole():
    grade = {"name": "standard", "mtbf": "1 yr", "mttr": "1 d"}
    stages = [{"name": f"pump {at}", "arrangements": ["1x100%", "2x100%"], "grades": [grade]} for at in range(9)]
    overview = Overview.of(optdesign.load({"objective": "availability", "stages": stages}), Clock())
    assert all(stage["name"] in rendering.cards(overview) for stage in stages)
    assert "6 of 9 changes" in rendering.cards(overview, is_narrow=True)


def test_undo_never_points_save_at_another_plants_file(tmp_path):
    workspace, file = Workspace(), OpenedFile(tmp_path / "own.yaml")
    workspace.open(STARTER, file)
    workspace.open(opening.from_example("pdh"))
    assert workspace.file is None
    answered(workspace)
    workspace.undo()
    assert (workspace.draft, workspace.file) == (STARTER, file)
    assert workspace.answer is None and not workspace.has_unsaved_edits


def test_the_kept_case_and_a_plant_left_behind_count_as_unsaved():
    workspace = Workspace()
    kept, left, saved = (STARTER.with_settings({"name": name}) for name in ("kept", "left", "saved"))
    workspace.open(STARTER)
    workspace.edit(kept)
    answered(workspace)
    workspace.keep()
    workspace.edit(left)
    workspace.open(STARTER)
    workspace.edit(saved)
    assert workspace.unsaved_drafts() == [saved, kept, left]
    workspace.mark_stored(saved, workspace.origin)
    assert workspace.unsaved_drafts() == [kept, left]


def test_cases_that_differ_in_order_alone_say_so():
    workspace = Workspace()
    workspace.open(STARTER)
    kept = answered(workspace)
    workspace.edit(STARTER.with_sheet(STARTER.sheets[EQUIPMENT].with_rows_swapped(1, 2).with_rows_swapped(0, 1)))
    [row] = cases.differences(kept, answered(workspace))["Inputs that differ"].rows
    assert list(row.cells) == ["order of the stages", "feed pump, product pump", "product pump, feed pump"]


def test_save_keeps_whatever_it_did_not_write(tmp_path):
    (path := tmp_path / "own.yaml").write_text("# first")
    file = OpenedFile(path)
    copies = [file.save(STARTER.plant()), file.save(STARTER.with_settings({"name": "next"}).plant())]
    path.write_text("# changed by hand")
    copies.append(file.save(STARTER.plant()))
    assert [copy and copy.read_text() for copy in copies] == ["# first", None, "# changed by hand"]


def test_the_answer_catches_up_with_the_last_of_many_edits():
    async def drag():
        workspace, seen = Workspace(), asyncio.Event()
        following = asyncio.create_task(workspace.follow_edits())
        workspace.open(STARTER)
        for hurdle in range(1, 21):
            workspace.edit(workspace.draft.with_settings({"economics.hurdle": f"{hurdle}%"}), "drag")
            await asyncio.sleep(0.002)
        workspace.listeners.append(lambda: workspace.current and seen.set())
        workspace.announce()
        await asyncio.wait_for(seen.wait(), 60)
        following.cancel()
        return workspace

    workspace = asyncio.run(drag())
    assert workspace.current.overview.data.solution.hurdle == 0.2
    workspace.undo()
    assert workspace.draft == STARTER and workspace.current is None
