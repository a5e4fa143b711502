"""What the brake's test files share."""

from helpers import CASES

import studies
from studies.disc_brake.contact import press
from studies.disc_brake.coupling import run_duty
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
