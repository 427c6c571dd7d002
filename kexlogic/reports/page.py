"""A report, and its one self-contained page."""

import os
from dataclasses import dataclass, field
from itertools import groupby

from kexlogic.formats import FilePath, path_name, replacing
from kexlogic.model import InputError, rendered
from kexlogic.reports import png, svg
from kexlogic.reports.drawing import WIDTH, Figure

_MOST_ITEMS = 2000


@dataclass
class PageTable:
    """A table under its title. One with no rows is not shown."""

    title: str
    note: str
    header: list[str]
    rows: list[list[str]]

    def groups(self, most: int) -> list[list[list[str]]]:
        """The first rows, with those that begin alike together, as the transplants of one exchange do."""
        return [list(group) for _, group in groupby(self.rows[:most], key=lambda row: row[0])]


@dataclass
class Contents:
    """What a page shows, in this order: title, origin, headlines, warnings, opening, figures, tables, lists.

    `opening` and `lists` are lists under their headings. `name` is the pool's.
    """

    title: str
    headlines: dict[str, object]
    figures: list[Figure]
    lists: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    opening: dict[str, list[str]] = field(default_factory=dict)
    tables: list[PageTable] = field(default_factory=list)
    name: str | None = None
    origin: str = ""


class Report:
    """The result of `report`. A notebook shows it as it is."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @property
    def html(self) -> str:
        """One page that loads nothing and runs no script."""
        contents = self._contents
        title = f"{contents.title}: {contents.name}" if contents.name else contents.title
        drawing = {"width": WIDTH, "data": svg.png_data}
        return rendered(
            "kexlogic.reports", "page.html", contents=contents, title=title, most=_MOST_ITEMS, **drawing
        )

    def save(self, path: FilePath) -> None:
        """Write the page as .html, or its figures as .svg or .png. PNG needs the extra `plot`."""
        name, suffix = path_name(path), os.path.splitext(path)[1].lower()
        if suffix not in (".html", ".htm", ".svg", ".png"):
            raise InputError(f"{name}: a report's name ends in .html, .svg or .png")
        figures = self._contents.figures
        if suffix in (".svg", ".png") and not figures:
            raise InputError(f"{name}: this result has nothing to draw; choose a name in .html")
        data = (
            png.sheet(figures)
            if suffix == ".png"
            else (svg.sheet(figures) if suffix == ".svg" else self.html).encode()
        )
        with replacing(path) as file:
            file.write(data)

    def _repr_html_(self) -> str:
        return rendered("kexlogic.reports", "notebook.html", page=self.html)
