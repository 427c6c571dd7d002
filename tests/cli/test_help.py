"""The help names the real choices, and the command reference is the help."""

import re
import runpy
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from kexlogic.cli.app import app

ROOT = Path(__file__).parents[2]
POOL = str(ROOT / "instances/figure-1-1.wmd")


def test_the_command_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs/make_commands.py"))
    current = script["PAGE"].read_text(encoding="utf-8") == script["page"]()
    assert current, "docs/commands.md differs from the help; renew it with: python docs/make_commands.py"


@pytest.mark.parametrize(("command", "flag"), [("info", "format"), ("represent", "solver")])
def test_the_help_lists_the_choices_that_an_error_offers(command, flag):
    error = CliRunner().invoke(app, [command, POOL, f"--{flag}", "none"]).stderr
    (words,) = (
        each.help for each in typer.main.get_command(app).commands[command].params if each.name == flag
    )
    listed = re.split(", | or ", words.partition(": ")[2].partition(".")[0])
    assert sorted(listed) == sorted(error.partition("choose from ")[2].strip().split(", "))
