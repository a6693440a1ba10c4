"""The manual says what the product does."""

import json
import re
import shlex

import pytest

from docs import generate
from mansard.schemas.settings.text import parse_settings
from tests.support import ROOT, as_csv, code_blocks, command, listings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_pages_are_current():
    for path, text in generate.pages().items():
        assert path.read_text() == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_settings_parse(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    for text in code_blocks(page, "toml"):
        parse_settings(text)


def test_the_readmes_commands_for_your_own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "export.csv").write_text(as_csv(listings(120)))
    [block] = [each for each in code_blocks(PAGES[0], "sh") if "mansard init" in each]
    for line in re.findall(r'(?ms)^mansard ((?:[^"\n]|".*?")*)', block):
        arguments = shlex.split(line, comments=True)
        ran = command(*arguments, *["--direct"] * ("run" in arguments))
        assert ran.code == 0, ran.err
    assert "2023-01-01" in ran.out


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "export.csv").write_text(as_csv(listings(120)))
    exec(*code_blocks(ROOT / "docs/python.md", "python"), {})
    assert "bargaining_power" in capsys.readouterr().out


@pytest.mark.parametrize("model", ["heat", "repeat_sales"])
def test_the_replication_page_is_what_replicate_gives(model):
    page = (ROOT / "docs/replication.md").read_text()
    rows = json.loads(command("replicate", model, "--format", "json").out)
    assert generate.comparisons(rows).splitlines()[-1] in page
