"""Ctrl-C. It never becomes an exception at a random place, where it could print a traceback or lose work.

While there is nothing to keep, it ends the process. Once a search or a write has begun it is only
noted: the search learns of it through its progress callback, and the answer is delivered in peace.
"""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

EXIT_CODE = 130
_PATIENCE = 2.0  # a second Ctrl-C sooner than this is a double tap, not a wish to give up the answer

_held = _raising = False
_pressed_at: float | None = None


def install() -> None:
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as a shell sets it for a background job
        signal.signal(signal.SIGINT, _on_press)


def hold() -> None:
    """From now on there is something to keep."""
    global _held
    _held = True


@contextmanager
def raising() -> Iterator[None]:
    """The one exception: while this process only waits for others, Ctrl-C ends the wait."""
    global _raising
    hold()
    _raising = True
    try:
        yield
    finally:
        _raising = False


def pressed() -> bool:
    return _pressed_at is not None


def _on_press(*_: object) -> None:
    global _pressed_at
    if _pressed_at is None:
        _pressed_at = time.monotonic()
        if _raising:
            raise KeyboardInterrupt
    if not _held or time.monotonic() - _pressed_at > _PATIENCE:
        with suppress(OSError):
            os.write(2, b"\n" * os.isatty(2) + b"kexlogic: interrupted\n")
        os._exit(EXIT_CODE)
