"""The share of random starts that reach the truth: python benchmarks/prism_starts.py [STARTS]"""

import sys

import numpy as np
from prism_models import FIELD, SUSCEPTIBILITY, load

import gravlib


def random_start(true, rng):
    """Each depth is off by its own factor, log-uniform up to 3. Upturned prisms are drawn again."""
    start = np.zeros_like(true)
    while (upturned := start[0] >= start[1]).any():
        start[:, upturned] = (true * 3 ** rng.uniform(-1, 1, true.shape))[:, upturned]
    return start


def main(count=100):
    print(f"| Model | Default, of {count} | Plain Gauss-Newton |\n| --- | --- | --- |")
    for number in (1, 2, 3, 4):
        survey, footprints, true, _ = load(number)
        rng, solved = np.random.default_rng(number), {"safeguarded": 0, "gauss_newton": 0}
        for start in (random_start(true, rng) for _ in range(count)):
            for method in solved:
                found = gravlib.invert_prisms(
                    survey, footprints, *start, SUSCEPTIBILITY, FIELD, noise=1, method=method
                )
                solved[method] += np.allclose([found.top, found.bottom], true, rtol=1e-6, atol=0)
        print(f"| {number} | {solved['safeguarded']} | {solved['gauss_newton']} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
