"""Quadratic Lagrange functions on lines, and their products on 9-node faces and 27-node bricks."""

from functools import reduce

import numpy as np


def shapes(x: np.ndarray) -> np.ndarray:
    """(point, node) for nodes at -1, 0 and 1."""
    return np.stack([x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2], axis=-1)


def slopes(x: np.ndarray) -> np.ndarray:
    return np.stack([x - 0.5, -2 * x, x + 0.5], axis=-1)


def gauss_table(dimensions: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values (point, node), gradients (point, axis, node) and weights of the three-point product rule."""
    x, w = np.polynomial.legendre.leggauss(3)
    axes = range(dimensions)
    gradients = [_product([slopes(x) if axis == along else shapes(x) for axis in axes]) for along in axes]
    return _product([shapes(x)] * dimensions), np.stack(gradients, axis=1), _product([w] * dimensions)


def _product(factors: list[np.ndarray]) -> np.ndarray:
    return reduce(lambda a, b: np.kron(a, b), factors)


def interpolation(lines: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The (point, node) matrix that interpolates at x from values on the grid lines and their midpoints."""
    cell = np.clip(np.searchsorted(lines, x) - 1, 0, len(lines) - 2)
    matrix = np.zeros((len(x), 2 * len(lines) - 1))
    local = 2 * (x - lines[cell]) / np.diff(lines)[cell] - 1
    matrix[np.arange(len(x))[:, None], 2 * cell[:, None] + np.arange(3)] = shapes(local)
    return matrix
