"""Kidney exchange: least attribute models, types and proven plans.

The public interface is listed in `__init__.pyi`, as is each package's surface. A name is imported on first
use, so that `import kexlogic` does not pay for solvers that a program never calls.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
