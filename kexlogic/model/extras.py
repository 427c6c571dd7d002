"""Libraries that come only with an optional extra."""

from importlib import import_module
from typing import Any

from kexlogic.model.errors import UnsupportedError


def extra(module: str, name: str) -> Any:
    """Import `module`, or say that the extra `name` brings it."""
    try:
        return import_module(module)
    except ImportError:
        raise UnsupportedError(
            f"this needs {module.partition('.')[0]}; in kexlogic's folder, run: pip install '.[{name}]'"
        ) from None
