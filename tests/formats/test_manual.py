import re
from pathlib import Path

import pytest

from kexlogic import InputWarning, read, read_model

PAGES = [Path(__file__).parents[2] / "docs" / f"{name}.md" for name in ("formats", "tables")]
TEXT = "".join(page.read_text(encoding="utf-8") for page in PAGES)
EXAMPLES = [each for each in re.findall(r"^```(\w*)\n(.*?)^```$", TEXT, re.S | re.M) if each[0] != "console"]


@pytest.mark.parametrize(("language", "example"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_example_of_the_manual_is_read(tmp_path, language, example):
    if language == "python":
        exec(example, names := {})
        assert names["pool"].altruists == ("Di",)
    elif example.startswith("donor,Ann,Bo"):
        (tmp_path / "example").write_text(example)
        with pytest.warns(InputWarning, match="altruists"):
            assert read(tmp_path / "example", format="compatibility").altruists == ("Cy",)
    else:
        (tmp_path / "example").write_text(example)
        assert (read_model if "kexlogic-model" in example else read)(tmp_path / "example").donors
