"""What the readers of grid files share: checks of the header, and the nodes' positions."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.to_survey.tidy import check_size
from gravlib._numerics import Array

_FARTHEST = 1e9  # from the origin, in any unit of a map


def damaged(kind: str, cause: str = "") -> InputError:
    """The refusal of a broken file."""
    detail = f": {cause}" if cause else ""
    return InputError(
        f"This {kind} is damaged or cut short{detail}. Copy or export the file again."
    )


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Whatever a decoder raises on broken bytes becomes an InputError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries promise no narrower type
        raise damaged(kind) from error


def check_shape(rows: int, columns: int) -> None:
    """Refuse a header's shape before any memory is set aside for it."""
    if min(rows, columns) < 1:
        raise ValueError("a grid needs rows and columns")
    check_size(rows * columns, grid=True)


def parse_nodes(body: str, rows: int, columns: int, kind: str, context: Context) -> Array:
    """Exactly rows by columns numbers, however they are spread over lines."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older NumPy stops at a bad number with a warning
            values = np.fromstring(body.replace(",", ".").replace("D", "e").strip(), sep=" ")
    except (ValueError, DeprecationWarning):
        raise damaged(kind, "one of its values is not a number") from None
    if values.size != rows * columns:
        raise damaged(kind, f"it promises {rows * columns:,} values and holds {values.size:,}")
    if not body[-1].isspace():
        context.note(f"Assumed that the last value, {values[-1]:g}, is whole: its line has no end.")
    return values.reshape(rows, columns)


def to_float(text: str) -> float:
    """A header's number, which may have a decimal comma."""
    return float(text.replace(",", "."))


@dataclass(frozen=True)
class Placement:
    """Where the first node is, and the (east, north) step to the next column and the next row."""

    first: tuple[float, float]
    column_step: tuple[float, float]
    row_step: tuple[float, float]
    unit: str = ""

    @classmethod
    def from_south_west(
        cls, x: float, y: float, dx: float, dy: float, rotation: float = 0, unit: str = ""
    ) -> "Placement":
        """Rows run east and follow each other north, then turn anticlockwise by `rotation`°."""
        if not (dx > 0 and dy > 0):
            raise ValueError("spacings are positive")
        angle = math.radians(rotation % 360)
        cos, sin = math.cos(angle), math.sin(angle)
        return cls((x, y), (dx * cos, dx * sin), (-dy * sin, dy * cos), unit)


def to_dataset(
    layers: dict[str, tuple[Array, str]], place: Placement, kind: str, context: Context
) -> xr.Dataset:
    """Named (values, unit) layers as a grid or, if it is rotated, as stations."""
    rows, columns = next(iter(layers.values()))[0].shape
    (x, y), (x_column, y_column), (x_row, y_row) = place.first, place.column_step, place.row_step
    sane = np.all(np.abs([x, y, x_column, y_column, x_row, y_row]) < _FARTHEST)
    if not sane or abs(x_column * y_row - x_row * y_column) < 1e-18:
        raise damaged(kind, "its origin or spacing is impossible")
    context.note(f"Read as a {kind} of {rows} rows by {columns} columns.")
    row, column = np.arange(rows), np.arange(columns)
    unit = {"units": place.unit}
    if y_column == 0 and x_row == 0:
        return xr.Dataset(
            {name: (("y", "x"), it[0], {"units": it[1]}) for name, it in layers.items()},
            {"x": ("x", x + x_column * column, unit), "y": ("y", y + y_row * row, unit)},
        )
    filled = np.any([np.abs(values) < 9e29 for values, _ in layers.values()], axis=0)
    check_size(int(filled.sum()))
    row, column = np.nonzero(filled)
    context.note("The grid is rotated, so its nodes are read as stations.")
    return xr.Dataset(
        {name: ("node", it[0][filled], {"units": it[1]}) for name, it in layers.items()},
        {
            "x": ("node", x + x_column * column + x_row * row, unit),
            "y": ("node", y + y_column * column + y_row * row, unit),
        },
    )
