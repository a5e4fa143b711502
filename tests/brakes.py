"""What the brake's test files share."""

from typing import NamedTuple

from helpers import CASES

import studies
from studies.accuracy import DEFAULT_ACCURACY
from studies.disc_brake import results
from studies.disc_brake.contact import press
from studies.disc_brake.grids import contact_grid
from studies.disc_brake.levels import contact_measures, run_duty, solve_levels
from studies.disc_brake.plan import Plan
from studies.disc_brake.section import Section

AMBIENT = 293.15


def rotor(overrides=None):
    return studies.load(CASES / "rotor-brake.toml", overrides)


def car(overrides=None):
    return studies.load(CASES / "offset-piston.toml", overrides)


def quick(case):
    return studies.run(case, quick=True).results


def history(case, level=0):
    """The duty on one level of the heat mesh, and on the coarsest contact."""
    plan = Plan.of(case._inputs)
    return run_duty(plan, Section(plan.brake, level, plan.application()[0]), press(plan.brake, -1), level).history


class Audit(NamedTuple):
    """Errors and estimates of the headline results, as shares of each result."""

    errors: dict[str, float]
    estimates: dict[str, float]
    levels: tuple[int, int]  # of the contact and the duty, at the default accuracy
    step: float  # the levels by which the reference's contact is finer

    @property
    def missed(self):
        return [key for key, error in self.errors.items() if error > self.estimates[key]]

    @property
    def unmet(self):
        return [key for key, estimate in self.estimates.items() if estimate > DEFAULT_ACCURACY]


def against_finer(case, most_nodes):
    """The default accuracy, against a finer duty on a contact that is as much finer as `most_nodes` allows."""
    plan = Plan.of(case._inputs)
    contact, duty, estimates = solve_levels(plan, DEFAULT_ACCURACY)
    nodes = {step: len(contact_grid(plan.brake, contact.level + step).solved.pad.points) for step in (2, 1.5, 1)}
    step = next((step for step, count in nodes.items() if count <= most_nodes), 0.6)
    pad = press(plan.brake, contact.level + step, contact.solved)
    level = duty.level + (1 if plan.brake.thermoelastic else 2)
    fine = results.measures(run_duty(plan, Section(plan.brake, level, plan.application()[0]), pad, level).history)
    fine |= contact_measures(plan, pad.effective_radius, pad.approach, pad.contact_fraction)
    found, held = contact.values | duty.values, {key: x for key, x in fine.items() if x.scale}
    return Audit(
        {key: abs(found[key] - x.value) / x.scale for key, x in held.items()},
        {key: estimates[key] / x.scale for key, x in held.items()},
        (contact.level, duty.level),
        step,
    )
