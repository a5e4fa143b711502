"""The paper's closed forms."""

import numpy as np

from studies.er_disc.schema import ERDisc


def torques(drive: ERDisc, slip: float, yield_stress: float, viscosity: float) -> tuple[float, float]:
    """The yield and viscous terms of Eq. 4."""
    inner, outer = drive.geometry.inner_radius, drive.geometry.outer_radius
    return (
        2 * np.pi * yield_stress * (outer**3 - inner**3) / 3,
        np.pi * viscosity * slip * (outer**4 - inner**4) / (2 * drive.geometry.film),
    )


def inertia(drive: ERDisc) -> float:
    """Eq. 5."""
    return np.pi * drive.disc.density * drive.geometry.thickness * drive.geometry.outer_radius**4 / 2
