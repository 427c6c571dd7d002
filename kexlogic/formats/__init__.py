"""Files to the model and back. One module a format; `source` decodes and `output` writes for all."""

from kexlogic.formats.output import write
from kexlogic.formats.reading import read
from kexlogic.formats.results import read_model, read_result

__all__ = ["read", "read_model", "read_result", "write"]
