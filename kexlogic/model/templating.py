"""HTML from a package's Jinja templates, in which every value is escaped and made printable.

Jinja is imported, and a template read, only when a page is asked for.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from kexlogic.model.text import figure, printable

if TYPE_CHECKING:
    from jinja2 import Environment


def rendered(package: str, template: str, /, **values: object) -> str:
    """Fill in a template from the folder `templates` of `package`."""
    return _environment(package).get_template(template).render(values)


@cache
def _environment(package: str) -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    def shown(value: object) -> object:
        if isinstance(value, Markup):  # a macro's output, whose values have been through here
            return value
        return figure(value) if isinstance(value, float | None) else printable(str(value))

    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        finalize=shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["shown"] = shown
    return environment
