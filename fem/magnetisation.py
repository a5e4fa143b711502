"""B-H curves."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

MU0 = 4e-7 * np.pi


@dataclass(frozen=True)
class Permeability:
    """A linear material, relative to free space."""

    radial: float
    axial: float


class BHCurve:
    """H(B) as a monotone cubic through rising points from the origin, continued with the slope of free space."""

    def __init__(self, field_strength: np.ndarray, flux_density: np.ndarray) -> None:
        H, B = np.asarray(field_strength, dtype=float), np.asarray(flux_density, dtype=float)
        # H(B) is odd; mirroring it keeps the slope at the origin, and so the reluctivity, above zero.
        slopes = PchipInterpolator(np.r_[-B[:0:-1], B], np.r_[-H[:0:-1], H])(B, 1)
        slopes[-1] = max(slopes[-1], 0.1 * (H[-1] - H[-2]) / (B[-1] - B[-2]))
        self._spline = CubicHermiteSpline(B, H, slopes)
        self.last_flux_density = float(B[-1])

    def field_strength(self, B: np.ndarray) -> np.ndarray:
        within = np.minimum(B, self.last_flux_density)
        return self._spline(within) + (B - within) / MU0

    def energy(self, B: np.ndarray) -> np.ndarray:
        """∫ H dB"""
        within = np.minimum(B, self.last_flux_density)
        return self._spline.antiderivative()(within) + (B - within) * (self._spline(within) + (B - within) / (2 * MU0))

    def slope(self, B: np.ndarray) -> np.ndarray:
        """dH/dB"""
        return np.where(self.last_flux_density >= B, self._spline(np.minimum(B, self.last_flux_density), 1), 1 / MU0)
