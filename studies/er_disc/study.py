"""The ER disc drive from its case to its solution."""

from studies.clutch import flywheel
from studies.er_disc import lumped
from studies.er_disc.schema import ERDisc
from studies.study import Output, Solution, Study

OUTPUTS = {
    "torque": Output("Torque by Eq. 4", "N*m"),
    "torque_per_inertia": Output("Torque per inertia", "1/s^2"),
    "inertia": Output("Inertia of the driven disc", "kg*m^2", "kg*cm^2"),
    "stress_ratio": Output("Yield over viscous stress at the rim", "1"),
} | flywheel.OUTPUTS

ASSUMPTIONS = (
    "Eq. 4 and 5 are those of Tan, Huang, Wang and Yu (2001): a Bingham film at one temperature and field, sheared "
    "evenly, with no edge effects. The driven disc is solid.",
)


def solve(drive: ERDisc, accuracy: float | None) -> Solution:
    fluid, slip, g = drive.fluid, drive.operation.slip_speed, drive.geometry
    temperature = drive.operation.temperature or 293.15
    stress = float(fluid.yield_stress.at(temperature) * fluid.field_factor(drive.field))
    viscosity, inertia = float(fluid.viscosity.at(temperature)), lumped.inertia(drive)
    torque = sum(lumped.torques(drive, slip, stress, viscosity))
    values = {"torque": torque, "torque_per_inertia": torque / inertia, "inertia": inertia}
    if slip:
        values["stress_ratio"] = stress * g.film / (viscosity * slip * g.outer_radius)
    solution = Solution(values=values, errors=dict.fromkeys(values if accuracy else (), 0.0), assumptions=ASSUMPTIONS)
    if drive.flywheel:
        solution |= flywheel.cycle(
            drive.flywheel,
            lambda slip, share: sum(lumped.torques(drive, slip, stress * share**fluid.field_exponent, viscosity)),
            slip,
            inertia + drive.flywheel.inertia,
        )
    return solution


STUDY = Study(title="ER disc drive", schema=ERDisc, outputs=OUTPUTS, solve=solve)
