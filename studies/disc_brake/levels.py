"""The finite elements of the contact and of the duty, each refined until the results settle."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from studies.accuracy import Measure, Refined, headline, refine, unsettled
from studies.disc_brake import lumped, results
from studies.disc_brake.contact import PadContact, Track, press
from studies.disc_brake.duty import simulate
from studies.disc_brake.grids import contact_grid
from studies.disc_brake.history import History
from studies.disc_brake.plan import Plan
from studies.disc_brake.rubbing import Pressing
from studies.disc_brake.section import Section

_MOST_PAD_NODES = 20_000  # a mesh with more is not refined again; the next would need about 2 GB
_MOST_DISTORTED_NODES = 13_000  # the same for a pad that also carries its temperatures
_FINEST_HEAT_LEVEL = 4
_FINEST_DISTORTED_LEVEL = 3
_CONTACT_SHARE = 0.7  # of the accuracy, where the contact's error passes into the duty
_DISTORTED_SHARE = 0.8  # the same where it passes in at every instant
_UNSTABLE = 0.05  # a peak rise that still changes by this share will not settle, so the costliest levels are spared
# Levels can agree by chance, as the edge of contact crosses the cells. These floors are measured against finer meshes.
_RADIUS_SCATTER = 3e-6
_APPROACH_SCATTER = 0.1  # this and the next are divided by the square of the number of cells across the pad
_BAND_SCATTER = 0.4  # of the peak rise under thermoelastic pressure
_OPENING_STOPS = 3  # enough to show how much of that error does


@dataclass(frozen=True, eq=False)
class Solved:
    section: Section
    history: History


def pressing(section: Section, contact: PadContact) -> Pressing:
    brake = section.brake
    if brake.model.pressure == "uniform":
        return Pressing(Track.uniform(brake).shares(section.lines), brake.pad.angle)
    shares, arc = contact.track.shares(section.lines), contact.loaded_arc
    if contact.distortion is None:
        return Pressing(shares, arc)
    distorters = tuple(section.distorters(contact.grid.r, contact.grid.z))
    return Pressing(shares, arc, contact.distortion, distorters, contact.spreading(section.lines))


def run_duty(plan: Plan, section: Section, contact: PadContact, level: int, rise: float | None = None) -> Solved:
    return Solved(section, simulate(plan, section.plant, pressing(section, contact), level, rise))


def contact_measures(plan: Plan, radius: float, approach: float, fraction: float) -> dict[str, Measure]:
    times = lumped.times(plan.brake, radius, "_corrected")
    return {
        "effective_radius": headline(radius, known=_RADIUS_SCATTER),
        "pad_approach": headline(approach * plan.full_force),
        "contact_fraction": Measure(fraction),
        **{key: headline(time, known=_RADIUS_SCATTER) for key, time in times.items()},
    }


def _floored(measures: dict[str, Measure], key: str, scatter: float, lines: np.ndarray) -> dict[str, Measure]:
    least = max(measures[key].least_error, scatter / (len(lines) - 1) ** 2)
    return measures | {key: replace(measures[key], least_error=least)}


def solve_levels(plan: Plan, accuracy: float | None) -> tuple[Refined[PadContact], Refined[Solved], dict[str, float]]:
    """The contact, the duty on it, and the errors of both together."""
    brake = plan.brake
    section = lru_cache(maxsize=2)(partial(Section, brake, duration=plan.application()[0]))
    coupled = brake.model.pressure != "uniform"
    contact_share = _DISTORTED_SHARE if brake.thermoelastic else _CONTACT_SHARE
    most = _MOST_DISTORTED_NODES if brake.thermoelastic else _MOST_PAD_NODES
    opening: dict[str, Measure] = {}
    rises: list[float] = []

    def measure(contact: PadContact) -> dict[str, Measure]:
        # The duty on one fixed mesh shows how much of the contact's error reaches its results.
        if accuracy and coupled:
            level = -1 if brake.duty.log else 0
            trial = run_duty(plan.opening(_OPENING_STOPS), section(level), contact, level)
            opening.update(results.measures(trial.history, contact_share))
            if brake.thermoelastic:
                rises.append((opening["peak_temperature"].scale or 0.0) / contact_share)
                opening.update(_floored(opening, "peak_temperature", _BAND_SCATTER * rises[-1], contact.grid.r))
        cold = contact_measures(plan, contact.effective_radius, contact.approach, contact.contact_fraction)
        return _floored(cold, "pad_approach", _APPROACH_SCATTER * cold["pad_approach"].value, contact.grid.r) | opening

    def is_unstable() -> bool:
        return len(rises) > 1 and abs(rises[-1] - rises[-2]) > _UNSTABLE * rises[-1]

    def can_refine(_: int, contact: PadContact) -> bool:
        return contact.solved_nodes < (most / 2 if is_unstable() else most)

    def on_level(level: int, before: Solved | None) -> Solved:
        rise = before and before.history.columns["hottest_mean"].max() - brake.start_temperature
        return run_duty(plan, section(level), contact.solved, level, rise if rise and rise > 0 else None)

    # An estimate takes three levels, so a pad that is already large on the default mesh starts from a coarser one.
    shift = bool(accuracy and len(contact_grid(brake, 0).solved.pad.points) >= most)
    contact = refine(
        "Pad contact",
        lambda level, before: press(brake, level - shift, before),
        measure,
        accuracy,
        can_refine=can_refine,
    )
    contact = replace(contact, level=contact.level - shift)
    share = 1 - contact_share * coupled
    finest = _FINEST_DISTORTED_LEVEL - is_unstable() if brake.thermoelastic else _FINEST_HEAT_LEVEL
    duty = refine(
        "Duty",
        on_level,
        lambda solved: results.measures(solved.history, share),
        accuracy,
        can_refine=lambda level, _: level < finest,
    )
    errors = dict(contact.errors)
    for key, error in duty.errors.items():
        # A later stop is hotter than the opening ones, and the contact's error is taken to grow in proportion.
        growth = 1.0
        if key in opening and plan.stops > _OPENING_STOPS:
            datum = brake.cooling.ambient if key.endswith("temperature") else 0.0
            growth = max(1.0, abs(duty.values[key] - datum) / (abs(opening[key].value - datum) or np.inf))
        errors[key] = error + growth * errors.get(key, 0.0)
    return contact, duty, errors


def shortfalls(history: History, contact: PadContact, errors: dict[str, float], accuracy: float | None) -> list[str]:
    """By the whole error: the contact may exceed its share of the accuracy where the duty does not use its own."""
    measures = contact_measures(history.plan, contact.effective_radius, contact.approach, contact.contact_fraction)
    measures |= results.measures(history)
    found = unsettled(measures, errors, accuracy) if accuracy else []
    rise = measures["peak_temperature"].scale or 0.0
    if found and history.plan.brake.thermoelastic and errors["peak_temperature"] > _UNSTABLE * rise:
        found.append("the hot bands change with every mesh, so the true errors may be far above their estimates")
    return found
