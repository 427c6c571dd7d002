"""Write commands.md from the commands' own help: `python docs/make_commands.py`.

A shared flag is listed once, in its group. A command that gives the flag other words lists it as its own.
"""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

from kexlogic.cli.app import app
from kexlogic.cli.inputs import READING
from kexlogic.cli.job import SEARCHING
from kexlogic.cli.rules import flags_of
from kexlogic.cli.settings import SETTINGS
from kexlogic.model import RULES

PAGE = Path(__file__).with_name("commands.md")
OPENING = """<!-- Written by docs/make_commands.py from the help in kexlogic/cli. -->
# Commands

This page has the `--help` of every command. [The command line](command-line.md) covers stopping and exit
codes, [Results](results.md) what the commands return, and the [glossary](glossary.md) the terms."""
# Each group's heading, a command that has all of its flags, and their parameters.
GROUPS = (
    ("Output and effort", "solve", SEARCHING),
    ("Reading a pool", "solve", READING),
    ("Rules of a match run", "solve", flags_of(RULES)),
    ("The simulated exchange", "simulate", SETTINGS),
)
Row = tuple[str, str, str]  # a flag or an argument, its meaning and its default


def markdown(text: str) -> str:
    text = re.sub(r"(?<![\w`-])(--[a-z][a-z-]*|-o\b|kexlogic\[\w+\])", r"`\1`", text)
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", text)


def row(parameter: Any) -> Row:
    meaning, _, default = parameter.help.partition("  [default: ")
    default = default.removesuffix("]")
    if parameter.required:
        default = "required"
    elif parameter.default is not None and parameter.default is not False:
        default = str(parameter.default).removesuffix(".0")
    flags = sorted(parameter.opts, key=len) if parameter.param_type_name == "option" else []
    name = f"{', '.join(flags)} {parameter.metavar or ''}".strip()
    return f"`{name}`", markdown(meaning), markdown(default)


def table(heading: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [heading, ["---" for _ in heading], *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def paragraphs(command: Any) -> list[str]:
    return [markdown(" ".join(each.split())) for each in inspect.cleandoc(command.help).split("\n\n")]


def usage(name: str, command: Any) -> str:
    words = ["kexlogic", name]
    for each in command.params:
        if each.param_type_name == "argument":
            words.append(each.metavar if each.required else f"[{each.metavar}{'...' * (each.nargs < 0)}]")
        elif each.required:
            words += [each.opts[0], each.metavar]
    return " ".join(words)


def section(name: str, command: Any, shared: dict[str, list[Row]], like: str | None = None) -> Iterator[str]:
    """`like` is an earlier command that has the same arguments and flags."""
    yield f"{'#' * (2 + name.count(' '))} {name}"
    yield " ".join(paragraphs(command))
    if leaves := getattr(command, "commands", None):
        firsts: dict[tuple[Row, ...], str] = {}
        for leaf, each in leaves.items():
            full = f"{name} {leaf}"
            first = firsts.setdefault(tuple(map(row, each.params)), full)
            yield from section(full, each, shared, None if first == full else first)
        return
    yield f"```sh\n{usage(name, command)}\n```"
    if like:
        yield f"It has the arguments and flags of {link(like)}."
        return
    rows = [row(each) for each in command.params]
    if own := [each for each in rows if not any(each in group for group in shared.values())]:
        yield table(("Argument or flag", "Meaning", "Default"), own)
    lists = {heading: which(rows, group) for heading, group in shared.items()}
    yield "\n".join(f"- {link(heading)}: {names}." for heading, names in lists.items() if names)


def which(rows: list[Row], group: list[Row]) -> str:
    """The shorter way to name the flags of a group that are among a command's rows."""
    found = [each for each in group if each in rows]
    missing = [each for each in group if each[0] not in {name for name, *_ in rows}]
    named = ", ".join(f"`{re.findall(r'--[a-z-]+', each[0])[0]}`" for each in min(found, missing, key=len))
    return named if len(found) <= len(missing) else f"all but {named}" if missing else "all"


def page() -> str:
    commands = typer.main.get_command(app).commands
    shared = {
        heading: [row(each) for each in commands[name].params if each.name in names]
        for heading, name, names in GROUPS
    }
    summaries = [(link(name), paragraphs(each)[0]) for name, each in commands.items()]
    parts = [OPENING, table(("Command", "What it does"), summaries), "## Shared flags"]
    parts.append("Under each command is a list of those that it takes.")
    for heading, rows in shared.items():
        parts += [f"### {heading}", table(("Flag", "Meaning", "Default"), rows)]
    parts += [part for name, each in commands.items() for part in section(name, each, shared)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
