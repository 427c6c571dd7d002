"""CaDiCaL behind two pipes: the child process of `engines.sat`, and the solver calls both share.

A message is its length and then that many 32-bit integers. The first holds the clauses, each ended by
0. Every later one holds a number of conflicts, and is answered by a verdict and, if there is one, the
model. The module imports little, so that the child starts fast.
"""

import ctypes
import signal
import sys
from array import array
from collections.abc import Sequence
from typing import IO, Any

from pysat.solvers import Cadical195

SATISFIABLE, UNSATISFIABLE, UNDECIDED = 10, 20, 0
_PR_SET_PDEATHSIG = 1


def send(pipe: IO[bytes], integers: bytes) -> None:
    pipe.write(len(integers).to_bytes(8, "little"))
    pipe.write(integers)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Sequence[int]:
    """The next message. Raises `EOFError` if the other process is gone."""
    header = pipe.read(8)
    size = int.from_bytes(header, "little")
    body = pipe.read(size)
    if len(header) < 8 or len(body) < size:
        raise EOFError
    return array("i", body)


def loaded(literals: Sequence[int]) -> Any:
    """A solver that holds the clauses."""
    solver, start = Cadical195(), 0
    while start < len(literals):
        end = literals.index(0, start)
        solver.add_clause(literals[start:end])
        start = end + 1
    return solver


def attempt(solver: Any, conflicts: int) -> list[int]:
    """Search on for about `conflicts` conflicts. Returns the verdict, then any model's literals."""
    solver.conf_budget(conflicts)
    answer = solver.solve_limited()
    if answer is None:
        return [UNDECIDED]
    return [SATISFIABLE, *(solver.get_model() or ())] if answer else [UNSATISFIABLE]


def _serve() -> None:
    # Elsewhere than on Linux an orphan ends after its present slice, when it finds its pipes closed.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    try:
        solver = loaded(receive(sys.stdin.buffer))
        while True:
            (conflicts,) = receive(sys.stdin.buffer)
            send(sys.stdout.buffer, array("i", attempt(solver, conflicts)).tobytes())
    except (EOFError, BrokenPipeError):
        return


if __name__ == "__main__":
    _serve()
