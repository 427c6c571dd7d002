"""What kexlogic raises and warns of. A message names the place, the cause and, if any, the remedy."""

from collections.abc import Sequence
from typing import Any


class KexlogicError(Exception):
    """The base of every error that kexlogic raises on purpose."""


class InputError(KexlogicError, ValueError):
    """A file, a pool or an option is not valid."""


class TransplantError(InputError):
    """One transplant is not valid. `index` is its place in the arrays, so a reader can name its line."""

    def __init__(self, message: str, index: int = -1) -> None:
        super().__init__(message)
        self.index = index


class UnsupportedError(KexlogicError):
    """The request is valid, but the chosen method cannot answer it exactly or within memory."""


class VerificationError(KexlogicError):
    """A result does not hold for its pool. `problems` has one sentence for each fault."""

    def __init__(self, problems: Sequence[str]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "; ".join(self.problems)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` is the best answer so far, verified like any other."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "interrupted; the best answer so far is this exception's `result`"


class InputWarning(UserWarning):
    """The input was used, but something in it deserves a look."""
