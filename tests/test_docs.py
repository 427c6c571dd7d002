"""The manual's examples run, its links lead somewhere, and its API page is complete."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import kexlogic
from kexlogic.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.M | re.S)


def name_of(page):
    return page.name


@pytest.mark.parametrize(
    "page",
    [
        p
        for p in PAGES
        if re.search("instances/|kexlogic generate", "".join(b for _, b in EXAMPLE.findall(p.read_text())))
    ],
    ids=name_of,
)
def test_the_examples_on_bundled_instances_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in EXAMPLE.findall(page.read_text()):
        if language == "python":
            exec(text, names)
        for line in re.findall(r"^\$ kexlogic (.*)", text, re.M):
            done = CliRunner().invoke(app, shlex.split(line, comments=True))
            assert done.exit_code == 0, f"{line}: {done.output}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in kexlogic.__all__ if f"`{name}`" not in page] == []
    assert [name for name in kexlogic.hardness.__all__ if f"`{name}`" not in page] == []
    assert all(getattr(kexlogic, name).__doc__ for name in kexlogic.__all__)
