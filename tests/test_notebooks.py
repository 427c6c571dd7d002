"""The notebooks give the answers that they assert. Their cells run in this process, as a kernel is slow."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent / "notebooks"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_asserts_its_answers_and_stores_no_output(path, monkeypatch):
    monkeypatch.chdir(FOLDER)
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert [cell["id"] for cell in cells if cell["outputs"] or cell["execution_count"]] == []
    assert any(line.startswith("assert ") for cell in cells for line in cell["source"])
    names = {}
    for cell in cells:
        exec(compile("".join(cell["source"]), cell["id"], "exec"), names)


def test_each_job_has_a_notebook():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} >= {"attributes", "clearing", "hardness"}
