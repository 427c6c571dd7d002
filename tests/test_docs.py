"""The manual's examples give the answers shown, its links lead somewhere, and its API page is complete."""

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


def words(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip() not in ("", "...")]


def check_console(text):
    """The lines under a command are among those that it prints, in order. One may end in `...`."""
    commands = re.findall(r"^\$ kexlogic (.*)\n((?:(?!\$ ).*\n)*)", text, re.M)
    assert any(words(shown) for _, shown in commands), f"no answer is shown in:\n{text}"
    for line, shown in commands:
        done = CliRunner().invoke(app, shlex.split(line, comments=True))
        code = re.search(r"# exit (\d+)", line)
        assert done.exit_code == (int(code[1]) if code else 0), f"{line}: {done.output}"
        printed = iter(words(done.output))
        for want in words(shown):
            start = want.removesuffix("...")
            found = any(each == want or (start != want and each.startswith(start)) for each in printed)
            assert found, f"{line}: no line {want!r} in\n{done.output}"


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=name_of)
def test_the_examples_give_the_answers_shown(page, tmp_path, monkeypatch):
    """An example that cannot run here is fenced as `sh` or `py`."""
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in EXAMPLE.findall(page.read_text()):
        if language == "python":
            assert re.search(r"^\s*assert ", text, re.M), f"no answer is asserted in:\n{text}"
            exec(text, names)
        else:
            check_console(text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links]
    broken = [
        (to.name, anchor)
        for to, anchor in targets
        if not to.exists() or (anchor and anchor not in anchors(to))
    ]
    assert broken == []


def test_the_pages_that_the_code_names_exist():
    sources = [path for suffix in ("py", "toml") for path in (ROOT / "kexlogic").rglob(f"*.{suffix}")]
    named = {name for path in sources for name in re.findall(r"docs/[\w-]+\.md", path.read_text())}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in kexlogic.__all__ if f"`{name}`" not in page] == []
    assert [name for name in kexlogic.hardness.__all__ if f"`{name}`" not in page] == []
    assert all(getattr(kexlogic, name).__doc__ for name in kexlogic.__all__)
