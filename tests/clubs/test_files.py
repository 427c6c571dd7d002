"""Stored clubs and schedules, and the command that makes them."""

import json
from fractions import Fraction

from typer.testing import CliRunner

from kexlogic import read_clubs, read_result, verify
from kexlogic.cli.app import app
from tests.formats.cases import SAMPLES

CLUBS = SAMPLES / "clubs-1.json"


def test_the_samples_of_version_1_open_whole():
    market, found = read_clubs(CLUBS), read_result(SAMPLES / "schedule-1.json")
    assert [club.multiplier for club in market.clubs] == [Fraction(3, 2), Fraction(1, 2), 2, 1]
    assert found.to_dict() == json.loads((SAMPLES / "schedule-1.json").read_text())
    assert verify(market, found).checked
    last = read_clubs(SAMPLES / "clubs-frames-1.json").frames[-1]
    assert (last.id, last.size, last.discount, last.after) == ("west", 1, 0.8, ("monday",))


def test_the_command_shows_balances_and_writes_the_next_runs_input(tmp_path):
    def run(*words):
        done = CliRunner().invoke(app, list(map(str, words)))
        assert done.exit_code == 0, done.output
        return done.stdout

    saved, left = tmp_path / "schedule.json", tmp_path / "left.json"
    assert "clubs then owe" in run(
        "schedule", CLUBS, "--frames=1", "--frame-size=2", "-o", saved, "--remaining", left
    )
    assert run("verify", CLUBS, saved).startswith("valid")
    assert sum(len(club.recipients) for club in read_clubs(left).clubs) == 4
