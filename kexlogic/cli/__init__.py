"""The `kexlogic` command. Each command is a module that parses, calls the API and prints.

No module here imports NumPy or a solver until a command runs, so that `--help` answers at once.
"""

import gc
import os
import sys

from kexlogic.cli import interrupts

_COLLECT_EVERY = 100_000  # new objects; the imports alone make several times that, and little garbage


def main() -> None:
    """Run the command line as a process of its own: it takes over Ctrl-C and does not return."""
    interrupts.install()
    gc.set_threshold(_COLLECT_EVERY)
    from kexlogic.cli import clock, screen

    clock.start_process()
    screen.prepare()
    code: int | str | None = 0
    try:
        from kexlogic.cli.app import app

        app(prog_name="kexlogic")
    except SystemExit as leaving:
        code = leaving.code
    screen.flush()
    if clock.work_lingers():  # Python would wait for it at exit, beyond the time limit
        os._exit(code if isinstance(code, int) else 0)
    gc.freeze()  # or the exit looks through every module for garbage, several times
    sys.exit(code)
