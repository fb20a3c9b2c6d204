"""Whether the data ask for a magnetisation that is not along the main field.

The model's own misfit cannot tell: thousands of cells can often imitate remanence with a false dip.
So a few dipoles are fitted twice, along the main field and along one shared, free direction. A
body's dipole moment lies along its magnetisation, whatever its shape.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gravlib._numerics import Array
from gravlib.inversion._cells.material import ENDLESS, Susceptibility, as_read
from gravlib.inversion._shared.noise import Whitening
from gravlib.inversion._shared.scene import Scene
from gravlib.kernels import dipole_responses
from gravlib.solvers import marquardt

_STATIONS, _STARTS, _DIPOLES = 400, 300, 5  # the most of each
_LEAST_ANGLE = 20.0  # degrees
_EVIDENCE = 10.0  # a difference in the Bayesian information criterion
_STEP = 1e-6


@np.errstate(over="ignore")  # a dipole that the data do not need may sink without limit
def angle_from_main_field(
    scene: Scene, material: Susceptibility, errors: Array, degree: int | None, length: float | None
) -> float | None:
    """In degrees, on a profile within its plane. None unless the data clearly ask for one."""
    dipoles = _Dipoles.under(scene, material, errors, degree, length)
    induced = np.sign(material.contrast) * np.array(material.direction)
    score, misfit, direction = dipoles.best(None)
    seen = np.array([1, not scene.is_profile, 1])
    first, second = seen * direction, seen * induced
    angle = float(np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second)))
    if angle < _LEAST_ANGLE:
        return None
    induced_score, induced_misfit, _ = dipoles.best(induced)
    # Where dipoles suit the ground poorly, any freedom helps a little. It must help a lot.
    noise = dipoles.whitening.freedom if errors.all() else 0
    halves = misfit - noise < (induced_misfit - noise) / 2
    return angle if halves and score < induced_score - _EVIDENCE else None


@dataclass(frozen=True, eq=False)
class _Dipoles:
    """Parameters are a direction, then each dipole's x, y, log depth and log moment.

    Lengths are in survey widths, and depths below the ground at the nearest station.
    """

    stations: Array  # rows of x, y and upward
    data: Array
    whitening: Whitening
    main: Array
    half_length: float | None  # on a profile
    starts: Array  # rows of x, y and log depth, and the ground's elevation
    separation: float | None  # of a gradiometer's sensors

    @classmethod
    def under(
        cls,
        scene: Scene,
        material: Susceptibility,
        errors: Array,
        degree: int | None,
        length: float | None,
    ) -> "_Dipoles":
        rng, trend = np.random.default_rng(0), scene.trend(degree)
        errors = errors if errors.all() else np.ones(errors.size)
        size = np.abs(Whitening(trend, errors).data(scene.values)) + 1e-30
        chances = (size + size.mean()) / (2 * size.sum())  # half go where the anomaly is
        kept = rng.choice(size.size, min(size.size, _STATIONS), replace=False, p=chances)
        x, y = scene.x - scene.x.mean(), scene.y - scene.y.mean()
        places = np.array([x, y, scene.upward, scene.data.ground.values]) / scene.span
        starts = places[:, rng.choice(size.size, _STARTS, p=size / size.sum())]
        starts[2] = rng.uniform(np.log(0.01), np.log(0.4), _STARTS)
        whitening = Whitening(trend[:, kept], errors[kept])
        half = (length or ENDLESS) / 2 / scene.span if scene.is_profile else None
        data, main = whitening.data(scene.values[kept]), np.array(material.direction)
        separation = material.separation and material.separation / scene.span
        return cls(places[:3, kept], data, whitening, main, half, starts.T, separation)

    def best(self, direction: Array | None) -> tuple[float, float, Array]:
        """The criterion, misfit and direction of the best number of dipoles, added in turn."""
        count, is_free = self.data.size, direction is None
        trials = self.whitening.data(self._responses(self.starts[:, :3], self.starts[:, 3]))
        found = self._first_direction(trials) if direction is None else direction
        bodies, grounds, left = np.empty(0), np.empty(0), self.data
        fits = [(count * np.log(left @ left + 1e-300), float(left @ left), self.main)]
        axes = 3 if self.half_length is None else 2
        for number in range(1, min(_DIPOLES, count // 8) + 1):
            fields = np.tensordot(found, trials, 1)
            overlaps, powers = fields @ left, np.sum(fields**2, axis=1) + 1e-300
            if overlaps[pick := np.argmax(overlaps / np.sqrt(powers))] <= 0:
                break
            added = np.r_[bodies, self.starts[pick, :3], np.log(overlaps[pick] / powers[pick])]
            guesses = [(added, np.r_[grounds, self.starts[pick, 3]]), *_split(bodies, grounds)]
            refined = [(*self._refined(found, *guess, is_free), guess[1]) for guess in guesses]
            found, bodies, left, grounds = min(refined, key=lambda fit: fit[2] @ fit[2])
            unknowns = number * (axes + 1) + is_free * (axes - 1)
            score = count * np.log(left @ left + 1e-300) + unknowns * np.log(count)
            fits.append((score, float(left @ left), found))
            if score > fits[-2][0]:
                break
        return min(fits, key=lambda fit: fit[0])

    def _first_direction(self, trials: Array) -> Array:
        """That of the one trial dipole which explains most."""
        overlaps = (trials @ self.data).T
        inverses = np.linalg.pinv(np.einsum("ics,jcs->cij", trials, trials), 1e-6)
        moments = np.einsum("cij,cj->ci", inverses, overlaps)
        moment = moments[np.argmax(np.sum(moments * overlaps, axis=1))]
        return moment / (np.linalg.norm(moment) or 1.0)

    def _refined(
        self, direction: Array, bodies: Array, grounds: Array, is_free: bool
    ) -> tuple[Array, Array, Array]:
        def parts(row: Array) -> Array:
            """The anomalies, as (axis of the moment, dipole, station)."""
            each = row[3:].reshape(-1, 4)
            return self._responses(each[:, :3], grounds) * np.exp(each[:, 3:])

        def forward(batch: Array) -> Array:
            return self.whitening.data(batch[0, :3] @ parts(batch[0]).sum(axis=1))[None]

        def jacobian(batch: Array) -> Array:
            row, here = batch[0], parts(batch[0])
            # The dipoles are independent, so one step moves them all along an axis.
            moved = [parts(row + _STEP * np.r_[0, 0, 0, np.tile(e, grounds.size)]) for e in steps]
            slopes = np.einsum("i,pids->dps", row[:3], [*((moved - here) / _STEP), here])
            rows = np.vstack([is_free * here.sum(axis=1), *slopes])
            return self.whitening.data(rows).T[None]

        steps, start = np.eye(4)[:3], np.r_[direction, bodies]
        fit = marquardt(forward, jacobian, self.data, start, max_iterations=25, tolerance=1e-3)
        left = self.data - forward(fit.parameters[None])[0]
        return fit.parameters[:3], fit.parameters[3:], left

    def _responses(self, places: Array, grounds: Array) -> Array:
        x, y, log_depth = places.T[:, :, None]
        along, across = self.stations[0] - x, self.stations[1] - y
        depth = self.stations[2] - grounds[:, None] + np.exp(log_depth)
        return as_read(partial(self._at_one_sensor, along, across), depth, self.separation)

    def _at_one_sensor(self, along: Array, across: Array, depth: Array) -> Array:
        if self.half_length is None:
            return np.array(dipole_responses((along, across), depth, tuple(self.main)))
        # A row of dipoles across the profile.
        (fx, _, fz), squared = self.main, along**2 + depth**2
        reach = squared + self.half_length**2
        scale = self.half_length / (squared * np.sqrt(reach))
        towards = (2 / squared + 1 / reach) * (fx * along - fz * depth)
        lengthwise = -self.main[1] * squared / reach
        return scale * np.array([towards * along - fx, lengthwise, -towards * depth - fz])


def _split(bodies: Array, grounds: Array) -> Iterator[tuple[Array, Array]]:
    """The strongest dipole as two, leaning either way: one body may need several."""
    each = bodies.reshape(-1, 4)
    for side in (-1, 1) if bodies.size else ():
        strongest = np.argmax(each[:, 3])
        gap = 0.25 * np.exp(each[strongest, 2])
        halves = (
            each[strongest] - [0, 0, 0, np.log(2)] + np.outer([-1, 1], [side * gap, 0, 0.25, 0])
        )
        parted = np.vstack([each, halves[1]])
        parted[strongest] = halves[0]
        yield parted.ravel(), np.r_[grounds, grounds[strongest]]
