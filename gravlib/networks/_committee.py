"""A modular network: several networks trained apart, and a mean that checks their ranges."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gravlib._checks import check_array, check_whole
from gravlib._errors import Caution, InputError
from gravlib._numerics import Array
from gravlib.networks._network import Network, from_record, read_record, write_record
from gravlib.networks._train import check_examples, train

# Of the examples' span along an axis: fresh noise overshoots their extremes a little.
_MARGIN = 0.15

_FAULTS = {
    "unfamiliar_inputs": "The inputs lie outside the training examples; distrust the answer.",
    "no_usable_answer": "Every module put an output outside its training range, so it has no mean.",
    "dropped_answer": "A module's answer was outside the training range, and was dropped.",
}


@dataclass(frozen=True, eq=False)
class Verdict:
    """A committee's answer. For many examples, the arrays gain their axes before the outputs'.

    Attributes
    ----------
    mean : array
        Of the answers within the limits; NaN for an output that has none.
    answers, used : array
        Each module's outputs, and whether each was within the limits, on (modules, outputs).
    spread : array
        The standard deviation of all the answers. It is no error bar: modules err alike.
    unfamiliar : bool or array
        Whether the inputs lie outside the training examples.
    warnings : list of str
        Show them beside the answer.

    Examples
    --------
    >>> import numpy as np
    >>> from gravlib import networks
    >>> x = np.linspace(1, 2, 60)[:, None]
    >>> committee = networks.train_committee(x, x**2, hidden=3, epochs=30)
    >>> committee.predict([5.0]).warnings[0]
    'The inputs lie outside the training examples; distrust the answer.'
    """

    mean: Array
    answers: Array
    used: Array
    spread: Array
    unfamiliar: Array | np.bool
    warnings: list[Caution]


@dataclass(frozen=True, eq=False, repr=False)
class Committee:
    """Several networks that answer together: the outcome of `train_committee`.

    Attributes
    ----------
    modules : tuple of Network
        The networks.
    limits : array
        The lowest and highest of each output, on (outputs, 2).
    axes : array
        The training inputs' principal axes, as columns.
    extents : array
        The familiar stretch of each axis, on (axes, 2).

    Examples
    --------
    >>> import numpy as np
    >>> from gravlib import networks
    >>> x = np.linspace(1, 2, 60)[:, None]
    >>> committee = networks.train_committee(x, x**2, hidden=3, epochs=30)
    >>> print(len(committee.modules), committee.limits)
    3 [[1. 4.]]
    """

    modules: tuple[Network, ...]
    limits: Array
    axes: Array
    extents: Array

    def predict(self, inputs: ArrayLike) -> Verdict:
        """Ask each module, drop the answers outside the limits, and average the rest.

        The warnings catch inputs that are plainly new, but not all of them: check the answer
        against the data as well.

        Parameters
        ----------
        inputs : array
            One example, or many on (..., examples, inputs), in the units of the training inputs.

        Returns
        -------
        Verdict
            The mean in the units of the targets, each module's answer, and the warnings.
        """
        answers = np.array([module.predict(inputs) for module in self.modules])
        used = _within(answers, self.limits)
        votes = used.sum(axis=0)
        mean = (answers * used).sum(axis=0) / np.where(votes, votes, np.nan)
        unfamiliar = ~_within(np.asarray(inputs, float) @ self.axes, self.extents).all(axis=-1)
        unanswered = (votes == 0).any(axis=-1)
        divided = ~used.all(axis=(0, -1)) & ~unanswered
        warnings = []
        for (code, text), where in zip(
            _FAULTS.items(), (unfamiliar, unanswered, divided), strict=True
        ):
            if where.any():
                share = f"For {where.sum()} of {where.size} examples: " if where.ndim else ""
                warnings.append(Caution(share + text, code))
        return Verdict(mean, answers, used, answers.std(axis=0, ddof=1), unfamiliar, warnings)

    def save(self, path: str | Path) -> None:
        """Write the committee to a JSON file."""
        modules = [vars(module) for module in self.modules]
        write_record(path, "committee", {**vars(self), "modules": modules})

    @staticmethod
    def load(path: str | Path) -> "Committee":
        """Read a file written by `save`."""
        return read_record(path, "committee", _from_record)

    def __repr__(self) -> str:
        return f"<committee of {', '.join(map(repr, self.modules))}>"


def train_committee(
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    modules: int = 3,
    limits: ArrayLike | None = None,
    seed: int | np.random.Generator = 0,
    **options: Any,
) -> Committee:
    """Train several networks, each from its own random start on its own random split.

    This is the modular network of Eshaghzadeh, Hajian and Khalili (2019).

    Parameters
    ----------
    inputs, targets : array
        On (examples, inputs) and (examples, outputs), in any units.
    modules : int
        How many networks: 2 or more.
    limits : array, optional
        A (lowest, highest) pair for each output, outside which an answer is dropped. By default
        it is the targets' range.
    seed : int or numpy.random.Generator
        Decides the first weights and the split.
    **options
        Those of `train`.

    Returns
    -------
    Committee
        Its `predict` gives a checked mean with warnings.

    Examples
    --------
    >>> import numpy as np
    >>> from gravlib import networks
    >>> x = np.linspace(1, 2, 60)[:, None]
    >>> committee = networks.train_committee(x, x**2, hidden=3, epochs=30)
    >>> verdict = committee.predict([1.5])
    >>> print(verdict.mean.round(2), verdict.warnings)
    [2.25] []
    """
    check_whole("number of modules", modules, 1)
    if modules < 2:
        raise InputError("A committee needs at least 2 modules. For one network, use `train`.")
    x, y = check_examples(inputs, targets)
    bounds = _ranges(y) if limits is None else check_array("limits", limits)
    if bounds.shape != (y.shape[1], 2) or np.any(bounds[:, 0] > bounds[:, 1]):
        raise InputError(f"`limits` must hold {y.shape[1]} pairs of (lowest, highest).")
    streams = np.random.default_rng(seed).spawn(modules)
    members = tuple(train(x, y, seed=stream, **options) for stream in streams)

    # Along the principal axes, so that an unusual mixture of usual values is noticed too.
    axes = np.linalg.eigh(np.atleast_2d(np.cov(x.T)))[1]
    extents = _ranges(x @ axes)
    spans = np.ptp(extents, axis=1, keepdims=True)
    extents += (_MARGIN * spans + 1e-6 * spans.max()) * [-1, 1]
    return Committee(members, bounds, axes, extents)


def _ranges(values: Array) -> Array:
    return np.column_stack([values.min(axis=0), values.max(axis=0)])


def _within(values: Array, ranges: Array) -> Array:
    return (values >= ranges[:, 0]) & (values <= ranges[:, 1])


def _from_record(record: dict[str, Any]) -> Committee:
    modules = tuple(from_record(module) for module in record["modules"])
    limits, axes, extents = (check_array(key, record[key]) for key in ("limits", "axes", "extents"))
    shapes = {
        ((m.output_centre.size, 2), (m.input_centre.size,) * 2, (m.input_centre.size, 2))
        for m in modules
    }
    if len(modules) < 2 or shapes != {(limits.shape, axes.shape, extents.shape)}:
        raise InputError("the sizes of its arrays disagree.")
    return Committee(modules, limits, axes, extents)
