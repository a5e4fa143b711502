"""The paper's magnetic-circuit estimate, which gives the steel no reluctance."""

import numpy as np

from studies.mr_clutch.schema import MRClutch


def field_strength(clutch: MRClutch, current: float) -> float:
    """Eq. 5: all ampere-turns fall across the two gaps."""
    return abs(clutch.coil.turns * current) / (2 * clutch.geometry.radial_gap)


def field_torque(clutch: MRClutch, current: float) -> float:
    """The first term of Eq. 6."""
    g = clutch.geometry
    stress = clutch.fluid.yielding.stress(np.array(field_strength(clutch, current)))
    return float(4 * np.pi * g.disk_radius**2 * g.pole_height * stress)


def viscous_torque(clutch: MRClutch) -> float:
    """The viscous terms of Eq. 6: a face with the shaft through it, a whole face, and the rim."""
    g, turns_per_second = clutch.geometry, clutch.operation.slip_speed / (2 * np.pi)
    faces = (2 * g.ring_radius**4 - g.shaft_radius**4) / g.axial_gap
    rim = 4 * g.disk_radius**3 * g.disk_height / g.radial_gap
    return np.pi**2 * clutch.fluid.viscosity * turns_per_second * (faces + rim)
