"""The examples of the manual run, and print what it says."""

import re
import shlex
import shutil

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


def comparable(output):
    """Without what timing decides: the seconds, which search ends first, and the order of the routes."""
    timeless = re.sub(r" +\d+\.\d\d$|(?<=%)  edges|(?<=%)  routes", "", output, flags=re.MULTILINE)
    timeless = re.sub(
        r"(?<=lengths )[\d., ]+(?= \()", lambda found: str(sorted(found[0].split(", "))), timeless
    )
    return [" ".join(line.split()) for line in timeless.splitlines() if line.strip(" \u2500")]


@pages_with("console")
def test_commands(page, cli, tmp_path):
    """Each shows all of its standard output, but that "..." stands for some lines."""
    shutil.copytree(ROOT / "data/examples", tmp_path / "data/examples")
    for example in "".join(blocks(page, "console")).split("$ top ")[1:]:
        command, _, expected = example.partition("\n")
        pattern = "".join(
            "(.*\n)*" if line == "..." else re.escape(line) + "\n" for line in comparable(expected)
        )
        if "--time-limit" in command:  # its figures go with the machine, so less time will do
            command, pattern = f"{command} --time-limit 2", re.sub(r"\d+", r"\\d+", pattern)
            pattern = re.sub(r"%.*|\\d\+\\ h.*", ".*", pattern)
        shown = cli(*shlex.split(command)).stdout
        assert pattern and re.fullmatch(pattern, "".join(line + "\n" for line in comparable(shown))), shown


@pages_with("python")
def test_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(blocks(page, "python")), names)
    assert names["result"].status == "optimal"


@pages_with("json")
def test_json(page, cli, write):
    assert cli("exact", write("problem.json", blocks(page, "json")[0]), "--json").results[0]["reward"] == 5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
