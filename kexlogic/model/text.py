"""A user's text, and numbers, as a person sees them."""

from collections.abc import Sequence
from html import escape


def printable(text: str) -> str:
    """`text` on one line, with an escape for each character that a terminal or a page might act on."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def html_text(value: object) -> str:
    """Inert in a page, and in a notebook, where a pair of dollar signs would be mathematics."""
    return escape(printable(str(value))).replace("$", "<span>$</span>")


def html_table(rows: Sequence[Sequence[object]]) -> str:
    """A table whose first row is its heading."""

    def cell(value: object, tag: str) -> str:
        return f"<{tag}>{html_text(figure(value) if isinstance(value, float | None) else value)}</{tag}>"

    lines = ("".join(cell(value, "td" if at else "th") for value in row) for at, row in enumerate(rows))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def figure(number: float | None) -> str:
    """A number for a person: whole where it is whole, and without rounding noise."""
    if number is None:
        return "none"
    return f"{number:.0f}" if float(number).is_integer() else f"{number:.12g}"
