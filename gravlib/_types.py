"""Type aliases shared by the subpackages."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Values = float | Array
