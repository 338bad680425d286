"""Plants whose pages several tests read. Their figures are invented."""

import functools
import re
import tempfile
from html.parser import HTMLParser
from pathlib import Path

import optdesign
from scripts.benchmarks.plants import generated
from tests.plants import INSTANCES

MARKUP = '<img src=x onerror="document.title=1"></svg></style>{{7*7}} & $a^$ id="x"'
LONG = "W" * 150


def example(name, overrides=None):
    return optdesign.load(INSTANCES / f"{name}.yaml", overrides)


def awkward_plant():
    """Every name that a user can give holds markup, or cannot be broken."""
    grade = {"mtbf": 4000, "mttr": {"uniform": [20, 200]}, "cost": 1e5, "resources": {f"r {MARKUP}": 1}}
    grades = [grade | {"name": f"_g {MARKUP}"}, grade | {"name": LONG, "mtbf": 9000, "cost": 2e5}]
    economics = {"products": {f"p {MARKUP}": {"rate": 1e4, "price": {"uniform": [900, 1100]}}}}
    return optdesign.load(
        {
            "name": f"=n {MARKUP}",
            "currency": "<b>$^$",
            "economics": economics | {"total_capital": 4e7, "life": 10, "tax_rate": 0.3, "lang_factor": 4},
            "constraints": {"resources": {f"r {MARKUP}": 50}},
            "stages": [
                {"name": name, "section": f"c {MARKUP}", "arrangements": ["1x100%", "2x100%"], "grades": grades}
                for name in (f"=s {MARKUP}", LONG)
            ],
        }
    )


def large_nests():
    """Too many stages to draw, with blocks three deep and markup in the names."""

    def stage(name, mtbf=4000, **keys):
        return {"name": name, "grades": [{"name": "standard", "mtbf": mtbf, "mttr": 40, "cost": 1e5}], **keys}

    pumps = {"name": "pumps", "arrangements": ["1x100%", "3x50%"], "train": [stage("pump", 300), stage(LONG, 500)]}
    steam = [{"name": "boiler house", "stages": [pumps]}, {"name": "import", "size": 0.4, "stages": [stage("line")]}]
    line = [stage(f"step {n}", 9000 - 600 * n, arrangements=["1x100%", "2x100%"], standby="hot") for n in range(12)]
    fleet = [{"name": f"b{n} {MARKUP}", "size": 0.1, "stages": [stage(f"set {n}", 60 + 90 * n)]} for n in range(12)]
    trains = {"name": "lines", "arrangements": ["1x100%", "6x25%"], "train": [{"name": "steam", "branches": steam}]}
    stages = [trains, {"name": "finishing", "train": line, "in_series": 2}, {"name": "fleet", "branches": fleet}]
    return optdesign.load({"objective": "availability", "constraints": {"budget": 2.5e6}, "stages": stages})


CASES = {
    "branches": lambda: (example("utilities"), {}),
    "large nests": lambda: (large_nests(), {}),
    "four stages": lambda: (example("ethylene"), {}),
    "uncertain": lambda: (example("pdh"), {"samples": 200, "years": 3, "runs": 100}),
    "200 stages": lambda: (optdesign.load(generated(200, 1)), {}),
    "no economics": lambda: (example("fyffe"), {}),
    "infeasible": lambda: (example("starter", {"constraints.min_availability": 0.99999}), {}),
    "awkward names": lambda: (awkward_plant(), {"samples": 20, "years": 10, "runs": 50}),
}


def html_of(plant, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        optdesign.write_report(plant, path, **options)
        return path.read_text("utf-8")


@functools.cache
def page(case):
    plant, options = CASES[case]()
    return Page(html_of(plant, **options))


class Page(HTMLParser):
    """The tags of a page, and the text of each of its sections."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.sections, self._section = html, [], {}, "head"
        self.feed(html)
        self.sections = {name: re.sub(r"\s+", " ", " ".join(parts)) for name, parts in self.sections.items()}

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes).get("id", tag)

    def handle_data(self, data):
        self.sections.setdefault(self._section, []).append(data)

    def __getitem__(self, section):
        return self.sections[section]
