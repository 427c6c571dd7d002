"""A user's text, and numbers, as a person sees them."""


def printable(text: str) -> str:
    """`text` on one line, with an escape for each character that a terminal or a page might act on."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def figure(number: float | None) -> str:
    """A number for a person: whole where it is whole, and without rounding noise."""
    if number is None:
        return "none"
    return f"{number:.0f}" if float(number).is_integer() else f"{number:.12g}"
