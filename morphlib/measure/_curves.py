"""Quantile curves. Digital sizes bunch at a few values, and a curve must not jump between them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from morphlib._base.types import Array


class Lean(NamedTuple):
    """How much of Wilson's allowance for skewness an interval gets. Simulation set these."""

    long: float  # the most, x, for its long side, which then grows by at most x + √(1 + x²) times
    share: float  # the share for its short side
    short: float = np.inf  # the most for that side


class Spread:
    """The curve of a thickness: each size stands for all those within half a pixel of it."""

    mean_lean, quantile_lean = Lean(1.0, 0.0), Lean(1.2, 0.5, 0.27)
    mirror = 0.0, 1.0  # how far the low and the high tail are judged from the body

    lift = 0.0  # the curve's mean is that of the shares

    def __init__(self, sizes: Array, shares: Array, pixel: float) -> None:
        self._sizes, self._pixel, half = sizes, pixel, pixel / 2
        self._knots = knots = np.unique([sizes - half, sizes + half])
        mass = np.append(0, shares.cumsum())
        moment = np.append(0, (shares * (sizes - half)).cumsum())
        passed = np.searchsorted(sizes + half, knots, "right")
        begun = np.maximum(passed, np.searchsorted(sizes - half, knots))
        partial = knots * (mass[begun] - mass[passed]) - (moment[begun] - moment[passed])
        self._below = np.maximum.accumulate(mass[passed] + partial / pixel)

    def quantile(self, q: Array | float) -> Array:
        # Stop short of a level stretch, so that rounding cannot choose its far end.
        return np.interp(q * self._below[-1] * (1 - 1e-9), self._below, self._knots)

    def above(self, q: float) -> Array:
        """The part of each size that lies above this quantile."""
        return np.clip((self._sizes - self.quantile(q)) / self._pixel + 0.5, 0, 1)


class Joined:
    """The curve of counted particles: neighbours are joined by lines on log-probability paper.

    Each particle stands at the middle of its own share. The `counts` of them that have one size
    are spread between its two `ends`. Above them come the diameters of any cut `pieces`, which
    raise the mean by `lift`. The last of all these take the shares `top`, and the others the rest.
    """

    mean_lean, quantile_lean, mirror = Lean(0.6, 0.25), Lean(0.6, 0.7), (0.8, 0.8)

    def __init__(
        self, shares: Array, ends: Array, counts: Array, pieces: Array, top: Array
    ) -> None:
        self._shares, self._below = shares, shares.cumsum()
        self._logs = np.log(np.append(ends, pieces.repeat(2)))
        body, cut = shares[: shares.size + pieces.size - top.size], top[top.size - pieces.size :]
        steps = np.concatenate([[0], body * (1 - top.sum()) / body.sum(), top]).cumsum()
        displaced = np.clip(self._below - (1 - cut.sum()), 0, shares)
        self.lift = max(0.0, cut @ pieces - displaced @ ends.mean(axis=1))
        half = np.diff(steps) / np.append(counts, np.ones(pieces.size)) / 2
        knots = np.column_stack([steps[:-1] + half, steps[1:] - half])
        self._knots = np.maximum.accumulate(knots.ravel()).clip(1e-15, 1 - 1e-15)
        self._scores = ndtri(self._knots)

    def quantile(self, q: Array | float) -> Array:
        # Within one size the scale is even. Normal scores would drift with the count, in a tail.
        within = np.searchsorted(self._knots, q) % 2 == 1
        between = np.interp(ndtri(q), self._scores, self._logs)
        return np.exp(np.where(within, np.interp(q, self._knots, self._logs), between))

    def above(self, q: float) -> Array:
        """The part of each size that lies above this quantile."""
        return np.clip((self._below - q) / self._shares, 0, 1)
