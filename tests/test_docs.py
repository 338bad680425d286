"""The manual's examples run as written, its figures are those of their sources, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from scripts.generate_reference import PYTHON_PAGE, generated_pages
from tests.manual import INDEX, NOT_RUN, PAGES, README, Reader, blocks, is_excerpt, prose
from tests.plants import ROOT
from tests.promises.surface import commands, recorded

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())

NUMBER = r"(?<![\w.,])\d+(?:,\d{3})*(?:\.\d+)?"
SPEED_UNITS = {
    "ms": ("time", 1e-3),
    "s": ("time", 1),
    "second": ("time", 1),
    "seconds": ("time", 1),
    "x": ("ratio", 1),
    "times": ("ratio", 1),
    "MB": ("memory", 1),
}


def value(number):
    return float(number.replace(",", ""))


def rounds_to(exact, number):
    """`104958` rounds to `105,000`, and `43.7` to `44`."""
    whole, _, decimals = number.replace(",", "").partition(".")
    step = 10 ** (-len(decimals) if decimals else len(whole) - len(whole.rstrip("0") or "0"))
    return abs(exact - value(number)) <= min(step / 2, 0.05 * exact) * (1 + 1e-9)


def unprinted_figures(text, printed):
    """The percentages and sums of money in `text` that are no figure of `printed`, rounded."""
    figure = rf"({NUMBER})(%| million|(?<=,\d\d\d)(?! (?:samples|times|stages|runs|re-solves)))"
    known = re.findall(figure, " ".join(printed.split()))
    return [
        number + unit
        for number, unit in re.findall(figure, " ".join(text.split()))
        if not any(unit == its_unit and rounds_to(value(exact), number) for exact, its_unit in known)
    ]


def speed_section():
    return re.search(r"^## Speed\n(.*?)(?=^## |\Z)", prose(README), re.DOTALL | re.MULTILINE)[1]


@each_page
def test_a_pages_examples_run_and_print_what_it_shows(cli, page):
    reader = Reader(cli, page)
    reader.follow()
    if page.name == "tutorial.md" or page == README:
        text = re.sub(r"^\|.*|`[^`]*`", "", prose(page).replace(speed_section(), ""), flags=re.MULTILINE)
        for paragraph in text.split("\n\n"):
            linked = [prose(page.parent / file) for file in re.findall(r"\]\(([\w/-]+\.md)", paragraph)]
            assert not unprinted_figures(paragraph, " ".join(reader.printed + linked)), paragraph


def test_only_commands_of_the_manual_are_excused():
    shown = [line for page in PAGES for block in blocks(page) for line in block.commands]
    assert [start for start in NOT_RUN if not any(line.startswith(start) for line in shown)] == []


def speeds(text):
    pattern = rf"(about |over |under |)({NUMBER}|\ba(?= second)) ?({'|'.join(SPEED_UNITS)})\b"
    for word, number, unit in re.findall(pattern, text):
        yield word.strip(), "1" if number == "a" else number, *SPEED_UNITS[unit]


def unmeasured_speeds(text, benchmark):
    """The times, ratios and sizes in `text` that no row of the benchmark bears out.

    A sentence cites the rows whose first cell has no number that it lacks, and shares a third of its words with it.
    A figure is a row's, rounded, or follows `about` (within a quarter), `over` or `under`.
    """

    def words(text):
        return set(re.findall(rf"{NUMBER}|[a-z]{{3,}}", re.sub(r"s\b", "", text.lower())))

    def holds(word, number, measured):
        claimed = value(number)
        about = abs(measured - claimed) <= measured / 4
        return {"about": about, "over": measured > claimed, "under": measured < claimed}.get(
            word, rounds_to(measured, number)
        )

    rows = [
        (words(work), list(speeds(rest))) for work, rest in re.findall(r"^\| (.*?) \|(.*)", benchmark, re.MULTILINE)
    ]
    for sentence in re.split(r"(?<=\.)\s|\n(?=[-|\n])", text):
        said = words(sentence)
        cited = [
            figures
            for work, figures in rows
            if len(work & said) >= len(work) / 3 and not any(word[0].isdigit() for word in work - said)
        ]
        for word, number, kind, scale in speeds(" ".join(sentence.split())):
            ours = [next((value(n) * s for _, n, k, s in figures if k == kind), None) for figures in cited]
            peers = [value(n) * s for figures in cited for _, n, k, s in figures if k == kind and not word]
            if not any(holds(word, number, measured / scale) for measured in ours + peers if measured):
                yield f"{number} in: {sentence}"


def test_the_readmes_speeds_are_the_benchmarks():
    assert list(speeds(speed_section()))
    assert list(unmeasured_speeds(speed_section(), (ROOT / "docs/performance.md").read_text("utf-8"))) == []


def test_a_wrong_figure_is_caught():
    rows = "| 500 stages, profit | 31.1 ms | SCIP: 4.32 s | 139x |\n| 50 stages, profit | 5 ms | SCIP: 1 s | 200x |"
    assert not list(unmeasured_speeds("500 stages take 31 ms, over 100 times as fast as SCIP's 4.3 s.", rows))
    for claim in ("5 ms", "about 10 ms", "over 150 times", "under 30 ms", "about a second"):
        assert list(unmeasured_speeds(f"500 stages take {claim}.", rows)), claim
    assert unprinted_figures("44% of 105,000, 45% of 1.2 million", "43.7% of 104,958") == ["45%", "1.2 million"]
    assert is_excerpt("a 1\n...\nc 3\n", "a  1\nb 2\nc 3")
    assert not is_excerpt("c 3\n...\na 1\n", "a 1\nc 3") and not is_excerpt("a 1\n", "a 12")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"
    assert page in (README, INDEX) or f"({page.name})" in prose(INDEX), "list the page in docs/README.md"


def test_the_files_and_flags_that_the_manual_names_exist():
    source = [path for folder in ("optdesign", "scripts", "tests") for path in (ROOT / folder).rglob("*.py")]
    paths = "\n".join(path.as_posix() for path in source)
    flags = {flag for _, command in commands() for option in command.params for flag in option.opts} | {"--help"}
    for page in PAGES:
        text = prose(page).replace("`optdesign/contracts/block.py`", "")  # the reader writes that one
        modules = [
            f"{name.replace('.', '/')}.py" for name in re.findall(r"python -m ((?:scripts|tests)\.[\w.]+)", text)
        ]
        named = [*re.findall(r"`([\w/]+\.py)`", text), *modules]
        assert [file for file in named if f"/{file}" not in paths] == [], page.name
        assert set(re.findall(r"`(--[a-z-]+)", text)) - flags == set(), page.name
    cited = {page for path in source for page in re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8"))}
    assert [page for page in cited if not Path(ROOT, page).exists()] == []


def test_the_generated_pages_are_current():
    for page, text in generated_pages().items():
        assert page.read_text("utf-8") == text, "run scripts/generate_reference.py"


def test_the_python_reference_has_each_top_level_key_that_a_study_prints():
    keys = {found[1] for fact in recorded() if (found := re.fullmatch(r"json (?!check)[a-z ]+ \.(\w+)", fact))}
    assert {key for key in keys if f"`{key}`" not in PYTHON_PAGE.read_text("utf-8")} == {"format"}
