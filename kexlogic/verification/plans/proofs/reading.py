"""Read a plan's proof. A checker takes nothing from the readers that the searches use."""

import gzip
import json
import lzma
import os
import zlib
from typing import Any

from kexlogic.model import Argument, InputError, PlanProof

_MOST_BYTES = 1 << 30
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7": lzma.open}
_REMEDY = "give the file that solve --proof wrote for this plan"


def read_proof(path: str | os.PathLike[str]) -> PlanProof:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"proof must be a file's name, not a {type(path).__name__}")
    try:
        return _proof_in(json.loads(_content(path)))
    except InputError as error:
        cause = str(error)
    except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error, ValueError, RecursionError):
        cause = f"this is no proof of a plan, or one that is cut off or damaged; {_REMEDY}"
    except OSError as error:
        cause = f"the proof cannot be read: {(error.strerror or str(error)).lower()}; {_REMEDY}"
    raise InputError(f"{os.fspath(path)}: {cause}")


def _content(path: str | os.PathLike[str]) -> bytes:
    with open(path, "rb") as file:
        opener = _OPENERS.get(file.peek(2)[:2])
        source, content = opener(file) if opener else file, bytearray()
        while block := source.read(1 << 24):
            content += block
            if len(content) > _MOST_BYTES:
                raise InputError(f"this holds over {_MOST_BYTES:,} bytes, which no proof does; {_REMEDY}")
    return bytes(content)


def _proof_in(document: Any) -> PlanProof:
    if not isinstance(document, dict) or document.get("format") != PlanProof.FORMAT:
        raise InputError(f"this is no proof of a plan; {_REMEDY}")
    if (version := _entry(document, "version", int)) != PlanProof.VERSION:
        raise InputError(
            f"this is version {version} of {PlanProof.FORMAT}, and this kexlogic reads version "
            f"{PlanProof.VERSION}; upgrade kexlogic"
        )
    return PlanProof(
        digest=_entry(document, "digest", str),
        rules=_entry(document, "rules", dict),
        arguments=tuple(map(_argument, _entry(document, "arguments", list))),
    )


def _argument(entry: Any) -> Argument:
    steps = _entry(entry, "steps", list)
    if not all(isinstance(step, str) for step in steps):
        raise InputError(f"a step of the proof is not text; {_REMEDY}")
    return Argument(
        level=None if entry.get("level") is None else _entry(entry, "level", int), steps=tuple(steps)
    )


def _entry(members: Any, key: str, kind: type) -> Any:
    if not isinstance(members, dict) or type(members.get(key)) is not kind:
        raise InputError(f'the proof\'s "{key}" is missing or of the wrong type; {_REMEDY}')
    return members[key]
