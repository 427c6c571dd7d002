"""The compatibility matrix ordered by type, with everyone's bits and the model's errors.

Nothing rests on hue. A cell is dark, grey or white, and an error is a sign in its cell or, where the cells
are too small for signs, a dark cell in a matrix of its own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kexlogic.clearing import member_of_donor
from kexlogic.model import AttributeModel, Flags, Ints, Pool, compatible
from kexlogic.reports import axes
from kexlogic.reports.axes import LINE, SIZE, Axis
from kexlogic.reports.drawing import ACCENT, FAINT, INK, PALE, WARM, WIDTH, Bitmap, Box, Figure, Line, Text
from kexlogic.verification import look_up

_SIDE, _MOST_PEOPLE, _MOST_BITS = 720, 720, 100
_STRIP, _LARGEST_CELL = 150, 36
_WHITE, _GREY = "#ffffff", "#c3cbd4"


class _Error(NamedTuple):
    name: str
    sign: str
    sign_colour: str
    meaning: str


_INVENTED = _Error("invented", "+", WARM, "the model allows it, and the pool does not")
_LOST = _Error("lost", "\N{MULTIPLICATION SIGN}", _WHITE, "the pool allows it, and the model does not")


def matrix_figures(pool: Pool, model: AttributeModel, label: Ints) -> list[Figure]:
    """`label` gives each member's type, and types are drawn in its order."""
    rows = _axis(pool.donors, label[member_of_donor(pool)])
    columns = _axis(pool.recipients, label[: len(pool.recipients)])
    real, free = _truth(pool, rows, columns)
    donor_bits, recipient_bits = model.donor_bits[rows.people], model.recipient_bits[columns.people]
    wrong = (compatible(donor_bits, recipient_bits, model.threshold) != real) & ~free
    errors = {error: at for error, at in ((_INVENTED, wrong & ~real), (_LOST, wrong & real)) if at.any()}
    layout = _Layout(rows, columns, donor_bits[:, :_MOST_BITS], recipient_bits[:, :_MOST_BITS])

    keys = {"not possible": _WHITE, "possible transplant": ACCENT}
    keys |= {"own pair, or ignored": _GREY} if free.any() else {}
    figure = Figure("Compatibility, ordered by type", _note(pool, model, rows, columns))
    layout.draw(figure, np.where(free, 2, real), keys)
    if layout.has_room:
        for error, at in errors.items():
            layout.mark(figure, at, error)
        return [figure]
    return [figure, *(_error_figure(layout, at, error) for error, at in errors.items())]


def _axis(ids: tuple[str, ...], types: Ints) -> Axis:
    order = np.argsort(types, kind="stable")
    people = order[np.linspace(0, len(order) - 1, min(len(order), _MOST_PEOPLE)).round().astype(np.int64)]
    return Axis(people, [ids[at] for at in people], types[people])


def _truth(pool: Pool, rows: Axis, columns: Axis) -> tuple[Flags, Flags]:
    """For each cell: is it a possible transplant, and may a model say of it what it likes."""
    donor, recipient = np.meshgrid(rows.people, columns.people, indexing="ij")
    found, half, _ = look_up(pool, donor.ravel(), recipient.ravel())
    ignored = pool.ignored.astype(np.int64)
    free = np.isin(donor.astype(np.int64) << 32 | recipient, ignored[:, 0] << 32 | ignored[:, 1])
    return (found & ~half).reshape(donor.shape), free | (pool.partner[donor] == recipient)


def _note(pool: Pool, model: AttributeModel, rows: Axis, columns: Axis) -> str:
    shared = f"at most {model.threshold} bits are" if model.threshold > 1 else "at most one bit is"
    note = (
        "A row is a donor, with their bits on the left, and a column is a recipient, with their bits above. "
        f"The model allows a transplant if {shared if model.threshold else 'no bit is'} 1 for both."
    )
    if (len(rows.ids), len(columns.ids)) != (len(pool.donors), len(pool.recipients)):
        note += (
            f" Evenly spaced samples of {len(rows.ids)} donors and {len(columns.ids)} recipients are shown."
        )
    return note + f" Only the first {_MOST_BITS} bits are shown." * (model.bits > _MOST_BITS)


def _error_figure(layout: "_Layout", at: Flags, error: _Error) -> Figure:
    note = f"The same rows and columns. A dark cell is a transplant that is {error.name}: {error.meaning}."
    figure = Figure(f"Transplants that the model has {error.name}", note)
    layout.draw(figure, at, {f"not {error.name}": _WHITE, error.name: WARM})
    return figure


class _Layout:
    """Where the cells, the two strips of bits and the labels go."""

    def __init__(self, rows: Axis, columns: Axis, donor_bits: Flags, recipient_bits: Flags) -> None:
        self.rows, self.columns = rows, columns
        self.donor_bits, self.recipient_bits = donor_bits, recipient_bits
        self.strip = min(_STRIP, 18 * donor_bits.shape[1])
        labels = axes.widest(axes.row_names(rows)) or axes.band_width(rows) + 4
        steps = axes.widest(axes.column_names(columns, 0))  # these reach to the left of their columns
        self.left = max(max(labels, 62) + self.strip + 14, steps + 6)
        self.width = min(_SIDE, WIDTH - 2 - self.left, _LARGEST_CELL * len(columns.ids))
        self.height = min(_SIDE, _LARGEST_CELL * len(rows.ids))
        self.names = axes.column_names(columns, self.width)
        lines = 1 if axes.side_by_side(self.names, self.width) else len(self.names)
        self.strip_top = 56 + LINE * lines
        self.top = self.strip_top + self.strip + 20
        self.across, self.down = self.width / len(columns.ids), self.height / len(rows.ids)
        self.has_room = min(self.across, self.down) >= SIZE

    def draw(self, figure: Figure, cells: NDArray[Any], keys: dict[str, str]) -> None:
        """A cell's number is its place among `keys`."""
        left, top, edge = self.left, self.top, self.left - self.strip - 12
        figure.legend(8, keys | ({"bit is 1": INK, "bit is 0": PALE} if self.strip else {}))
        figure.shapes += [
            Text(left, 38, "Recipients" if self.names else "Recipients, by type", 13),
            *axes.column_labels(self.columns, self.names, left, self.strip_top - 5, self.width),
            Text(edge, top - 9, "Donors", 13, "end"),
            *axes.row_labels(self.rows, edge, top, self.height),
        ]
        self._grid(figure, Bitmap(left, top, self.width, self.height, _coloured(cells, [*keys.values()])))
        if self.strip:
            self._bits(figure)
        figure.height = top + self.height + 2

    def mark(self, figure: Figure, at: Flags, error: _Error) -> None:
        """Put the error's sign in its cells, and say below the matrix what it means."""
        size = min(20, round(1.3 * min(self.across, self.down)))
        for row, column in np.argwhere(at).tolist():
            x, y = self.left + self.across * (column + 0.5), self.top + self.down * (row + 0.5)
            figure.shapes.append(Text(x, y, error.sign, size, "middle", error.sign_colour))
        figure.shapes.append(
            Text(self.left, figure.height + 12, f"{error.sign} {error.name}: {error.meaning}")
        )
        figure.height += 20

    def _bits(self, figure: Figure) -> None:
        left, strip = self.left - self.strip - 6, self.strip
        donors, recipients = (
            _coloured(bits, [PALE, INK]) for bits in (self.donor_bits, self.recipient_bits.T)
        )
        self._grid(figure, Bitmap(left, self.top, strip, self.height, donors))
        self._grid(figure, Bitmap(self.left, self.strip_top, self.width, strip, recipients))
        for bit, middle in axes.numbered_bits(len(recipients), strip):
            figure.shapes += [
                Text(left + middle, self.top - 8, str(bit), 10, "middle"),
                Text(self.left - 6, self.strip_top + middle, f"bit {bit}", 10, "end"),
            ]

    def _grid(self, figure: Figure, bitmap: Bitmap) -> None:
        """Draw the cells in a frame, and rule them where they are large enough to be counted."""
        x, y, width, height, pixels = bitmap
        down, across = pixels.shape[:2]
        figure.shapes.append(bitmap)
        if min(width / across, height / down) >= SIZE:
            xs, ys = np.linspace(x, x + width, across + 1), np.linspace(y, y + height, down + 1)
            figure.shapes += [Line([(at, y), (at, y + height)], _GREY, 0.5) for at in xs[1:-1]]
            figure.shapes += [Line([(x, at), (x + width, at)], _GREY, 0.5) for at in ys[1:-1]]
        figure.shapes.append(Box(x, y, width, height, "none", FAINT))


def _coloured(codes: NDArray[Any], colours: list[str]) -> NDArray[np.uint8]:
    palette = np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=np.uint8)
    return palette[codes.astype(np.int64)]
