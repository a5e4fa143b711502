"""The disc brake from its case to its solution."""

import math
from functools import partial

import numpy as np

from fem.errors import NoSolutionError
from studies.accuracy import Measure, Refined, headline, refine
from studies.disc_brake import exhibits, lumped
from studies.disc_brake.contact import PadContact, Track, centre_of_load, press
from studies.disc_brake.schema import DiscBrake
from studies.disc_brake.stop import FRICTION_ENERGY, BrakeHeat, Stop
from studies.study import Check, Output, Solution, Study
from studies.units import written

_MOST_PAD_NODES = 20_000  # a mesh with more is not refined again; the next would need about 2 GB
_FINEST_HEAT_LEVEL = 4
_CONTACT_SHARE = 0.7  # of the accuracy, where the contact's error passes into the stop

OUTPUTS = {
    "braking_time": Output("Braking time", "s"),
    "peak_temperature": Output("Peak interface temperature", "K"),
    "disc_mean_temperature": Output("Mean disc temperature at the stop", "K"),
    "friction_energy": Output("Friction energy", "J", "kJ"),
    "effective_radius": Output("Effective radius, static contact", "m"),
    "effective_radius_uniform": Output("Effective radius, uniform pressure", "m"),
    "contact_fraction": Output("Share of the pad in contact", "1", "%"),
    "pad_approach": Output("Pad approach", "m", "um"),
    "clamp_force": Output("Clamp force on each pad", "N"),
    "braking_time_constant_friction": Output("Braking time by Eq. 6", "s"),
    "braking_time_constant_friction_corrected": Output("Braking time by Eq. 12", "s"),
    "braking_time_lumped": Output("Braking time by Eq. 11", "s"),
    "braking_time_lumped_corrected": Output("Braking time by Eq. 13", "s"),
}

ASSUMPTIONS = (
    "The brake is symmetric about the disc's mid-plane. Forces are those of one pad; torque and energy count both.",
    "Contact is linear elastic, static and cold, and friction does not shift it. The pad is free to tilt; the disc is "
    "held at its bore in r and θ.",
    "Temperatures are means around the circumference: there is no flash under the pad and no hot spot.",
    "Pad and disc share one interface temperature across the whole track, which sets the friction at each radius.",
    "Properties are constant. Heat leaves by convection alone, and not through the pads' end faces.",
    "The equation numbers are those of Choi, Oh and Cho (2009).",
)


def solve(brake: DiscBrake, accuracy: float | None) -> Solution:
    _require_grip(brake)
    static = brake.model.pressure == "static"
    contact = _refine_contact(brake, accuracy)
    track = contact.solved.track if static else Track.uniform(brake)

    def run_stop(level: int, before: Stop | None) -> Stop:
        return BrakeHeat(brake, level).stop(track, before.peak_temperature - brake.cooling.ambient if before else None)

    stop = refine(
        "Coupled stop",
        run_stop,
        lambda stop: _measure_stop(stop, 1 - _CONTACT_SHARE if static else 1),
        accuracy,
        can_refine=lambda level, _: level < _FINEST_HEAT_LEVEL,
    )
    radius = lumped.uniform_radius(brake)
    formulas = {"clamp_force": brake.clamp_force, "effective_radius_uniform": radius} | _lumped_times(brake, radius, "")
    values = contact.values | stop.values | formulas
    errors = {key: contact.errors.get(key, 0) + stop.errors.get(key, 0) for key in contact.errors | stop.errors}
    return Solution(
        values=values,
        errors=errors,
        shortfalls=contact.shortfalls + stop.shortfalls,
        warnings=_warnings(brake, values),
        checks=_checks(brake, contact.solved, stop.solved),
        effort=[
            f"Contact: {contact.solved.displacement.size:,} unknowns in the pad and {contact.solved.forces.size:,} "
            f"contact nodes (level {contact.level}).",
            f"Stop: {stop.solved.heat.body.space.size:,} unknowns and {len(stop.solved.steps)} time steps "
            f"(level {stop.level}).",
        ],
        assumptions=ASSUMPTIONS,
        tables=[exhibits.methods(brake, values)],
        charts=lambda: exhibits.charts(contact.solved, stop.solved),
        scenes=lambda: exhibits.scenes(contact.solved, stop.solved),
    )


def _require_grip(brake: DiscBrake) -> None:
    if brake.clamp_force == 0:
        raise NoSolutionError("the brake never stops: clamp.pressure is zero")
    if brake.friction.at(brake.cooling.ambient) == 0:
        start = written(brake.cooling.ambient, "K")
        raise NoSolutionError(
            f"the brake never stops: friction.coefficient is zero at the starting temperature, {start}"
        )


def _refine_contact(brake: DiscBrake, accuracy: float | None) -> Refined[PadContact]:
    # A stop on one fixed mesh shows how much of the contact's error reaches the stop's results.
    heat = BrakeHeat(brake, 0) if accuracy and brake.model.pressure == "static" else None

    def measure(contact: PadContact) -> dict[str, Measure]:
        times = _lumped_times(brake, contact.effective_radius, "_corrected")
        return {
            "effective_radius": headline(contact.effective_radius),
            "pad_approach": headline(contact.approach * brake.clamp_force),
            "contact_fraction": Measure(contact.contact_fraction),
            **{key: headline(time) for key, time in times.items()},
            **(_measure_stop(heat.stop(contact.track), _CONTACT_SHARE) if heat else {}),
        }

    return refine(
        "Pad contact",
        lambda level, before: press(brake, level, before),
        measure,
        accuracy,
        can_refine=lambda _, contact: len(contact.displacement) < _MOST_PAD_NODES,
    )


def _lumped_times(brake: DiscBrake, radius: float, suffix: str) -> dict[str, float]:
    times = {
        f"braking_time_constant_friction{suffix}": lumped.constant_friction_time(brake, radius),
        f"braking_time_lumped{suffix}": lumped.heated_friction_time(brake, radius),
    }
    return {key: time for key, time in times.items() if math.isfinite(time)}


def _measure_stop(stop: Stop, share: float) -> dict[str, Measure]:
    ambient = stop.heat.brake.cooling.ambient
    held = partial(headline, share=share, known=2 * stop.energy_imbalance())
    return {
        "braking_time": held(stop.duration),
        "peak_temperature": held(stop.peak_temperature, above=ambient),
        "disc_mean_temperature": held(float(stop.disc_mean(stop.final)), above=ambient),
        "friction_energy": held(stop.final[FRICTION_ENERGY]),
    }


def _checks(brake: DiscBrake, contact: PadContact, stop: Stop) -> list[Check]:
    offset = np.hypot(*(contact.centre_of_pressure - centre_of_load(brake)))
    return [
        Check("Contact force against the clamp force", abs(contact.forces.sum() - 1), 1e-6),
        Check("Centre of pressure against the centre of the load", offset / brake.pad.width, 1e-6),
        Check("Heat stored and convected against the rotor's energy", stop.energy_imbalance(), 1e-3),
    ]


def _warnings(brake: DiscBrake, values: dict[str, float]) -> list[str]:
    warnings = []
    known, start = brake.friction.temperature or (), brake.cooling.ambient
    hottest = max(values["peak_temperature"], start + lumped.adiabatic_rise(brake))
    if len(known) > 1 and (start < known[0] - 1e-6 or hottest > known[-1]):
        warnings.append(
            f"friction.temperature covers {written(known[0], 'K')} to {written(known[-1], 'K')}, but the stop or its "
            f"lumped estimate spans {written(start, 'K')} to {written(hottest, 'K')}; the coefficient was held "
            "at its end value."
        )
    if "braking_time_lumped" not in values:
        warnings.append("Eq. 11 and 13 give no time: without cooling, the friction would vanish before the stop.")
    return warnings


STUDY = Study(title="Disc brake", schema=DiscBrake, outputs=OUTPUTS, solve=solve)
