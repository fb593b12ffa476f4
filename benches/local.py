"""Responses on the unit cube that are plain in most of it, and change fast in a small part."""

from __future__ import annotations

import numpy as np

from responses import of


def bump(u: np.ndarray) -> np.ndarray:
    """Gramacy and Lee's."""
    x = 8 * u - 2
    return x[:, 0] * np.exp(-(x**2).sum(axis=1))


def franke(u: np.ndarray) -> np.ndarray:
    a, b = 9 * u.T
    return (
        0.75 * np.exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4)
        + 0.75 * np.exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
        + 0.5 * np.exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
        - 0.2 * np.exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def sharp_corner(u: np.ndarray) -> np.ndarray:
    """Genz's corner peak."""
    return (1 + u @ np.linspace(0.5, 1.5, u.shape[1])) ** -(u.shape[1] + 1)


def steep_front(u: np.ndarray) -> np.ndarray:
    return np.tanh(10 * (u @ [1, 0.6, 0.3] - 0.7))


def resonance(u: np.ndarray) -> np.ndarray:
    """The gain of a damped oscillator."""
    mass, stiffness, frequency, damping = ([0.8, 0.8, 0.4, 0.1] + u * [0.4, 0.4, 1.6, 0.2]).T
    square = frequency**2 * mass / stiffness
    return 1 / np.sqrt((1 - square) ** 2 + 4 * damping**2 * square)


def hill_on_a_slope(u: np.ndarray) -> np.ndarray:
    return u @ [0.5, 0.3, -0.2] + np.exp(-20 * ((u - [0.7, 0.3, 0.6]) ** 2).sum(axis=1))


def ring(u: np.ndarray) -> np.ndarray:
    return np.exp(-((8 * (np.hypot(*(u - 0.1).T) - 0.45)) ** 2))


def onset(u: np.ndarray) -> np.ndarray:
    """Nothing until a threshold, as with yielding or slip."""
    return np.maximum(u[:, 0] * (1 + u[:, 1]) + 0.5 * u[:, 2] * u[:, 3] - 1, 0)


def chirp(u: np.ndarray) -> np.ndarray:
    return np.sin(2 / (0.2 + u @ [0.7, 0.5]))


def jump(u: np.ndarray) -> np.ndarray:
    return u.sum(axis=1) + (u[:, 0] + u[:, 1] ** 2 > 1.1)


LOCAL = [
    *(of(bump, 2), of(franke, 2), of(franke, 2).padded(6)),
    *(of(sharp_corner, 4), of(steep_front, 3), of(resonance, 4)),
]

FURTHER_LOCAL = [of(hill_on_a_slope, 3), of(ring, 2), of(onset, 4), of(chirp, 2), of(jump, 3)]
"""Responses on which no constant of `suggest` or of the intervals is tuned."""
