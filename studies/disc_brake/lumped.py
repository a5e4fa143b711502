"""The paper's braking times, for a rigid disc at one temperature."""

import math

import numpy as np
from scipy.integrate import quad

from studies.disc_brake.schema import DiscBrake


def uniform_radius(brake: DiscBrake) -> float:
    """Eq. 5."""
    return (brake.pad.outer_radius**3 - brake.pad.inner_radius**3) / (3 * brake.pad.area_per_radian)


def heat_capacity(brake: DiscBrake) -> float:
    """Of the disc and both pads, with their backplates."""
    solids = brake.solids()
    pads = sum(solids[name].heat_capacity * (top - bottom) for name, (bottom, top) in brake.pad.layers().items())
    disc = solids["disc"].heat_capacity * brake.disc.thickness * 2 * np.pi * brake.disc.area_per_radian
    return disc + 2 * brake.pad.area * pads


def adiabatic_rise(brake: DiscBrake) -> float:
    """Eq. 9 at the stop."""
    return brake.rotor.energy / heat_capacity(brake)


def constant_friction_time(brake: DiscBrake, radius: float) -> float:
    """Eq. 6 and 12, with the friction of the starting temperature."""
    return _time(brake, radius, brake.rotor.speed / float(brake.friction.at(brake.cooling.ambient)))


def heated_friction_time(brake: DiscBrake, radius: float) -> float:
    """Eq. 11 and 13. Infinite if the friction vanishes before the brake has taken up all the energy."""
    start, rise = brake.cooling.ambient, adiabatic_rise(brake)
    corners = np.array([T for T in brake.friction.temperature or () if start < T < start + rise])
    if brake.friction.at(np.r_[start, corners, start + rise]).min() <= 0:
        return math.inf
    integral, _ = quad(
        lambda speed_ratio: 1 / brake.friction.at(start + rise * (1 - speed_ratio**2)),
        0,
        1,
        points=np.sqrt(1 - (corners - start) / rise),
        limit=200 + len(corners),
    )
    return _time(brake, radius, brake.rotor.speed * integral)


def _time(brake: DiscBrake, radius: float, speed_over_friction: float) -> float:
    """Solve ∫ dω/μ = (2 R / I) ∫ F dt for the time, with F on its ramp."""
    at_full_force = speed_over_friction * brake.rotor.inertia / (2 * radius * brake.clamp_force)
    ramp = brake.clamp.ramp
    return at_full_force + ramp / 2 if at_full_force >= ramp / 2 else math.sqrt(2 * ramp * at_full_force)
