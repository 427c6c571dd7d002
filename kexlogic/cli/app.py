"""The table of commands. A new command is a module with a `command`, function or group, and one line here."""

from importlib import import_module
from typing import Annotated

import typer

import kexlogic
from kexlogic.cli import screen
from kexlogic.cli.failures import reported
from kexlogic.cli.inputs import with_reading_flags

COMMANDS = (
    "info",
    "represent",
    "bits",
    "types",
    "solve",
    "formulate",
    "flip",
    "schedule",
    "sweep",
    "why_not",
    "generate",
    "hardness",
    "simulate",
    "learn",
    "crossmatch",
    "organs",
    "study",
    "convert",
    "report",
    "verify",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # rich takes longer to import than all the rest
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        with reported():
            screen.show([f"kexlogic {kexlogic.__version__}"])
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Kidney exchange: find and prove the best plan for a pool, and explain who can give to whom.

    Start with `kexlogic info POOL` and `kexlogic solve POOL`. Add --help to any command for its flags.

    A research tool, not a medical device.
    """


for _name in COMMANDS:
    _command = import_module(f"kexlogic.cli.commands.{_name}").command
    if isinstance(_command, typer.Typer):
        for _leaf in _command.registered_commands:
            _leaf.callback = _leaf.callback and with_reading_flags(_leaf.callback)
        app.add_typer(_command, name=_name.replace("_", "-"))
    else:
        app.command(_name.replace("_", "-"))(with_reading_flags(_command))
