"""Files to the model and back. One module a format; `source` decodes and `writing` writes for all."""

from kexlogic.formats.reading import read
from kexlogic.formats.results import read_model, read_result
from kexlogic.formats.writing import write

__all__ = ["read", "read_model", "read_result", "write"]
