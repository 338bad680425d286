"""Nothing is lost, whatever the outputs are called and however the disk behaves."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.plants import INSTANCES

STARTER = INSTANCES / "starter.yaml"
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs links, /dev/full or a limit on file sizes")


def apart(*arguments, before="", **options):
    """Run a command line in a process of its own."""
    code = f"{before}\nfrom optdesign.cli.app import main; main()"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, "-B", "-c", code, *arguments], text=True, timeout=120, **streams)


@posix
@pytest.mark.parametrize(
    ("line", "source", "outputs"),
    [
        ("solve tutorial.yaml", "tutorial.equipment.csv", "csv xlsx"),
        ("evaluate starter.yaml --design design.json", "design.json", "csv xlsx"),
        ("robust starter.yaml --scenarios cases.csv", "cases.csv", "csv xlsx plot"),
        ("sweep starter.yaml --vary economics.life=5,9", "starter.yaml", "csv xlsx plot"),
        ("frontier starter.yaml", "starter.yaml", "csv xlsx plot"),
        ("report tutorial.yaml", "tutorial.equipment.csv", "output"),
        ("simulate starter.yaml --design design.json", "design.json", "csv xlsx plot"),
        ("replace failure-history.csv", "failure-history.csv", "csv xlsx plot"),
        ("estimate life pump-lives.csv", "pump-lives.csv", "csv xlsx plot"),
        ("estimate log work-orders.csv", "work-orders.csv", "csv xlsx plot"),
        ("supply supply-records.yaml", "supply-records.shutdowns.csv", "csv xlsx plot"),
        ("safety safety-example.yaml", "safety-example.yaml", "csv xlsx plot"),
        ("resilience resilience-separator.yaml", "resilience-separator.yaml", "csv xlsx plot"),
        ("export tutorial.yaml", "tutorial.equipment.csv", "output"),
    ],
)
def test_an_output_that_is_an_input_is_refused_before_the_study(cli, write, monkeypatch, line, source, outputs):
    shutil.copytree(INSTANCES, ".", dirs_exist_ok=True)
    write(cli("solve", "starter.yaml", "--json").out, "design.json")
    write("economics.life\n5\n9\n", "cases.csv")
    for work in ("optimize.search.Search.of", "core.parallel.Workers.map", "core.values.Values.__call__"):
        monkeypatch.setattr(f"optdesign.{work}", lambda *_: pytest.fail("the study began"))
    before = Path(source).read_bytes()
    for flag in outputs.split():
        link = Path("link." + {"plot": "png", "output": "html" if "report" in line else "lp"}.get(flag, flag))
        link.symlink_to(source)
        ran = cli(*shlex.split(line), f"--{flag}", link)
        assert (ran.status, ran.out, "is an input" in ran.err) == (2, "", True)
    assert Path(source).read_bytes() == before


@posix
def test_two_outputs_with_one_name_however_it_is_spelt(cli):
    Path("sub").mkdir()
    Path("link.csv").symlink_to("a.xlsx")
    for other in ("a.xlsx", "sub/../a.xlsx", Path("a.xlsx").absolute(), "link.csv"):
        ran = cli("solve", STARTER, "--xlsx", "a.xlsx", "--csv", other)
        assert (ran.status, ran.out, "two outputs have one name" in ran.err) == (2, "", True)
    with Path("a.csv").open("w") as out:
        assert "two outputs have one name" in apart("solve", STARTER, "--csv", "a.csv", stdout=out).stderr


def test_a_read_only_file_stays(cli, write):
    for name, *command in [("a.csv", "solve", STARTER, "--csv"), ("a.yaml", "convert", STARTER)]:
        write("mine", name).chmod(0o444)
        ran = cli(*command, name)
        assert (ran.status, ran.out, "is read-only" in ran.err, Path(name).read_text()) == (2, "", True, "mine")


def test_convert_keeps_each_file_that_it_replaces(cli, write):
    for number in (1, 2):
        write(f"# my notes, {number}\n", "a.yaml")
        assert f"kept as a.backup-{number}.yaml" in cli("convert", STARTER, "a.yaml").err
    assert cli("convert", STARTER, "a.yaml").err == ""  # nothing changed
    kept = {path.name: path.read_text() for path in Path().glob("a.*.yaml")}
    assert kept == {f"a.backup-{number}.yaml": f"# my notes, {number}\n" for number in (1, 2)}


@posix
def test_no_room_for_files_is_a_clear_error_and_the_rest_is_written(cli, write):
    write("old", "a.pdf")
    limit = "import resource, matplotlib.font_manager; resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))"
    outputs = ("--xlsx", "a.xlsx", "--plot", "a.pdf", "--csv", "a.csv")
    ran = apart("sweep", STARTER, "--vary", "economics.life=5,9", *outputs, before=limit)
    errors = [line for line in ran.stderr.splitlines() if not line.startswith("warning")]
    assert [line.split(":")[1].strip() for line in errors] == ["a.xlsx", "a.pdf"]
    assert (ran.returncode, ran.stderr.count("free some space"), "Best design" in ran.stdout) == (2, 2, True)
    assert (sorted(path.name for path in Path().iterdir()), Path("a.pdf").read_text()) == (["a.csv", "a.pdf"], "old")


@posix
@pytest.mark.parametrize("style", [(), ("--json",)])
def test_no_room_for_standard_output(cli, style):
    with Path("/dev/full").open("w") as full:
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}
        ran = apart("solve", STARTER, *style, "--csv", "a.csv", stdout=full, env=buffered)
    assert (
        ran.stderr.splitlines()[-1] == "error: the output cannot be written: No space left on device; free some space"
    )
    assert (ran.returncode, Path("a.csv").exists()) == (2, True)


@pytest.mark.parametrize("name", ["a.lp", "a.LP", "a.mps"])
def test_export_gives_no_stray_warning(cli, caplog, name):
    assert cli("export", STARTER, "--objective", "profit", "-o", name).status == 0
    assert not caplog.records
    assert ("ROWS" if name == "a.mps" else "s.t.") in Path(name).read_text()


def test_a_name_may_hold_an_equals_sign(cli, write):
    grade = "{name: a=b, mtbf: 90, mttr: 5, resources: {x=y: 1}}"
    plant = write(f"objective: availability\nstages: [{{name: P=1.5, arrangements: 1x100%, grades: [{grade}]}}]")
    path = "stages.P=1.5.grades.a=b.mttr"
    points = cli("sweep", plant, "--vary", f"{path}=10,30", "--json").json["points"]
    assert [point["availability"] for point in points] == pytest.approx([0.9, 0.75])
    points = cli("sweep", plant, "--vary", "constraints.resources.x=y=0.5,2", "--json").json["points"]
    assert [point["status"] for point in points] == ["infeasible", "optimal"]
    for written, name in [("k=2", "k=2"), ('"v1.a=b"', "v1.a=b")]:
        found = cli("solve", plant, "--set", f"{path}=10", "--set", f"name={written}", "--json").json
        assert (found["availability"], found["name"]) == (pytest.approx(0.9), name)
