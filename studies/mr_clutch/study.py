"""The MR clutch from its case to its solution."""

from functools import cache

from studies.accuracy import Measure, headline, refine
from studies.mr_clutch import exhibits, lumped
from studies.mr_clutch.field import SATURATED, ClutchField, circuit
from studies.mr_clutch.schema import MRClutch
from studies.mr_clutch.section import STEEL
from studies.study import Check, Output, Solution, Study

_MOST_UNKNOWNS = 40_000  # a mesh with more is not refined again

OUTPUTS = {
    "gap_flux_density": Output("Flux density in the gap", "T"),
    "gap_field_strength": Output("Field strength in the gap", "A/m"),
    "gap_yield_stress": Output("Yield stress in the gap", "Pa", "kPa"),
    "rim_field_torque": Output("Field torque on the rim", "N*m"),
    "flux_linkage": Output("Flux linkage", "Wb"),
    "saturated_fraction": Output("Saturated share of the steel", "1", "%"),
    "current": Output("Coil current", "A"),
    "circuit_field_strength": Output("Field strength by Eq. 5", "A/m"),
    "circuit_field_torque": Output("Field torque by Eq. 6", "N*m"),
    "circuit_viscous_torque": Output("Viscous torque by Eq. 6", "N*m"),
}

ASSUMPTIONS = (
    "The clutch is axisymmetric and symmetric about its mid-plane. Shaft, covers and coil are non-magnetic.",
    "The field is static: no eddy currents, hysteresis or remanence. Space beyond the mesh is empty.",
    "Gap values are means over both poles on the mid-gap cylinder. The field torque is the yield stress on that "
    "cylinder over the whole disk height; it leaves out the disk's faces and viscous drag.",
    f"Steel counts as saturated where dB/dH has fallen below {SATURATED} times that of free space.",
    "Eq. 5 and 6 are those of Kim, Sohn and Choi (2009), with this case's yield curve. They give the "
    "steel no reluctance.",
)


def solve(clutch: MRClutch, accuracy: float | None) -> Solution:
    refined = refine(
        "Magnetic field",
        lambda level, before: ClutchField.solve(clutch, circuit(clutch, level), clutch.current, before),
        _measure,
        accuracy,
        can_refine=lambda _, solved: solved.field.model.space.size < _MOST_UNKNOWNS,
    )
    solved = refined.solved
    formulas = {
        "current": clutch.current,
        "circuit_field_strength": lumped.field_strength(clutch, clutch.current),
        "circuit_field_torque": lumped.field_torque(clutch, clutch.current),
        "circuit_viscous_torque": lumped.viscous_torque(clutch),
    }
    warnings = solved.beyond_data()
    if formulas["circuit_field_strength"] > clutch.fluid.yielding.last_field_strength >= solved.H.max():
        warnings.append("Eq. 5 puts the field beyond the fluid's yield data, so Eq. 6 is not to be trusted.")
    return Solution(
        values=refined.values | formulas,
        errors=refined.errors,
        shortfalls=refined.shortfalls,
        warnings=warnings,
        checks=[Check("Magnetic energy against the coil's work", solved.field.energy_imbalance(), 1e-6)],
        effort=[
            f"Magnetic field: {solved.field.model.space.size:,} unknowns on quadratic triangles (level "
            f"{refined.level}), "
            f"{solved.field.iterations} Newton steps."
        ],
        assumptions=ASSUMPTIONS,
        tables=[exhibits.comparison(solved), exhibits.saturation(solved)],
        charts=cache(lambda: exhibits.charts(solved, with_current_sweep=accuracy is not None)),
        scenes=lambda: exhibits.scenes(solved),
    )


def _measure(solved: ClutchField) -> dict[str, Measure]:
    return {
        "gap_flux_density": headline(solved.pole_mean(solved.B)),
        "gap_field_strength": headline(solved.pole_mean(solved.H)),
        "gap_yield_stress": headline(solved.pole_mean(solved.yield_stress)),
        "rim_field_torque": headline(solved.rim_torque),
        "flux_linkage": headline(solved.flux_linkage),
        "saturated_fraction": Measure(solved.field.volume_fraction_above(solved.knee, *STEEL)),
    }


STUDY = Study(title="MR clutch", schema=MRClutch, outputs=OUTPUTS, solve=solve)
