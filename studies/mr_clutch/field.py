"""The clutch's magnetic field, and what is read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem.magnetisation import MU0
from fem.magnetostatics import MagneticField, Magnetostatics
from fem.plane import gauss_points
from studies.mr_clutch.schema import MRClutch
from studies.mr_clutch.section import FLUID, STEEL, magnetic_mesh

SATURATED = 20  # steel counts as saturated once dB/dH has fallen below this many times mu0
_NEGLIGIBLE_VOLUME = 1e-3  # sharp corners leave any curve, in a volume that vanishes with the mesh


def circuit(clutch: MRClutch, level: int) -> Magnetostatics:
    curves = dict.fromkeys(STEEL, clutch.steel.bh_curve.curve()) | dict.fromkeys(FLUID, clutch.fluid.bh_curve.curve())
    return Magnetostatics(magnetic_mesh(clutch.geometry, level), curves, flux_walls=["axis"], open_boundary="far")


@dataclass(frozen=True, eq=False)
class ClutchField:
    """The field at one current. The gap's profiles are on the upper half of the mid-gap cylinder."""

    clutch: MRClutch
    current: float
    field: MagneticField

    @classmethod
    def solve(
        cls, clutch: MRClutch, model: Magnetostatics, current: float, start: "ClutchField | None"
    ) -> "ClutchField":
        density = clutch.coil.turns * current / clutch.slot_area
        return cls(clutch, current, model.solve({"coil": density}, start.field if start else None))

    @cached_property
    def gap_rule(self) -> tuple[np.ndarray, np.ndarray]:
        """Heights and their weights, with a break at the pole's edge."""
        mesh = self.field.model.space.mesh
        heights = mesh.points[mesh.boundaries["mid_gap"], 1].ravel()
        return gauss_points(np.unique(np.r_[heights, self.clutch.geometry.coil_height / 2]))

    @cached_property
    def B(self) -> np.ndarray:
        g, z = self.clutch.geometry, self.gap_rule[0]
        # B jumps a little between cells; the mean of both sides is the better value.
        sides = [np.array([np.full_like(z, g.mid_gap_radius + side * 1e-6 * g.radial_gap), z]) for side in (-1, 1)]
        return np.hypot(*np.mean([self.field.flux_density_at(points) for points in sides], axis=0))

    @cached_property
    def H(self) -> np.ndarray:
        return self.field.model.curves["radial_gap"].field_strength(self.B)

    @property
    def yield_stress(self) -> np.ndarray:
        return self.clutch.fluid.yielding.stress(self.H)

    def pole_mean(self, profile: np.ndarray) -> float:
        z, weights = self.gap_rule
        return float(np.average(profile, weights=weights * (z > self.clutch.geometry.coil_height / 2)))

    @property
    def rim_torque(self) -> float:
        return float(2 * np.pi * self.clutch.geometry.mid_gap_radius**2 * 2 * self.gap_rule[1] @ self.yield_stress)

    @property
    def flux_linkage(self) -> float:
        return self.clutch.coil.turns * self.field.mean_flux("coil")

    @cached_property
    def knee(self) -> float:
        """The flux density above which the steel is saturated."""
        curve = self.field.model.curves[STEEL[0]]
        B = np.linspace(0, curve.last_flux_density, 2000)
        return float(B[curve.slope(B) < 1 / (SATURATED * MU0)].max(initial=0))

    def beyond_data(self) -> list[str]:
        warnings = []
        for key, regions in (("steel", STEEL), ("fluid", FLUID)):
            end = self.field.model.curves[regions[0]].last_flux_density
            share = max(self.field.volume_fraction_above(end, region) for region in regions)
            if share > _NEGLIGIBLE_VOLUME:
                warnings.append(
                    f"{key}.bh_curve ends at {end:.3g} T, which up to {100 * share:.2g} % of a {key} part exceeds; "
                    "it was continued with the slope of free space."
                )
        if self.H.max() > (end := self.clutch.fluid.yielding.last_field_strength):
            key, how = (
                ("yield_law", "extrapolated")
                if self.clutch.fluid.yield_law
                else ("yield_curve", "held at its last value")
            )
            warnings.append(
                f"fluid.{key} ends at {end / 1e3:.4g} kA/m but the gap reaches {self.H.max() / 1e3:.4g} kA/m; "
                f"the yield stress was {how}."
            )
        return warnings
