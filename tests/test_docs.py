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


@pages_with("console")
def test_commands(page, cli, tmp_path):
    shutil.copytree(ROOT / "data/examples", tmp_path / "data/examples")
    for example in "".join(blocks(page, "console")).split("$ top ")[1:]:
        command, *expected = example.splitlines()
        shown = " ".join(cli(*shlex.split(command)).stdout.split())
        assert expected and all(line in shown for line in expected), shown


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
