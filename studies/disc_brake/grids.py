"""The brake's meshes. The rubbing face is at z = 0, the pad above it, and the half disc below."""

from dataclasses import dataclass

import numpy as np

from meshes import Mesh
from meshes.grids import graded, rectangles, sector
from studies.disc_brake.schema import DiscBrake

_CONTACT_RATIO = 1.45  # of cell sizes, between levels
_HEAT_RATIO = 1.6


@dataclass(frozen=True, eq=False)
class ContactGrid:
    r: np.ndarray  # the pad's grid lines
    theta: np.ndarray
    pad: Mesh
    disc: Mesh


def contact_grid(brake: DiscBrake, level: int) -> ContactGrid:
    pad, disc, fine = brake.pad, brake.disc, _CONTACT_RATIO**-level
    middle = (pad.inner_radius + pad.outer_radius) / 2
    arc = middle * pad.angle
    short = min(pad.width, arc)
    growth = 1.3 * fine
    # Pressure is singular along the pad's edges, within a distance set by the thinner body.
    skin = min(short / 2, pad.thickness, disc.thickness)
    edge = 0.2 * skin * fine**2
    across = [(radius, radius, edge) for radius in (pad.inner_radius, pad.outer_radius)]
    along = [(end, end, 2 * edge) for end in (-arc / 2, arc / 2)]
    for piston in brake.clamp.pistons:
        # The load spreads by about the pad's height on its way to the disc.
        size, spread = fine * min(piston.diameter / (2.5 if pad.backplate else 3.5), 1.5 * pad.height), pad.height / 2
        across.append(
            (piston.radius - piston.diameter / 2 - spread, piston.radius + piston.diameter / 2 + spread, size)
        )
        start, end = (middle * (piston.angle + side * piston.half_angle) for side in (-1, 1))
        along.append((start - spread, end + spread, size * middle / piston.radius))
    r = graded([pad.inner_radius, pad.outer_radius], across, growth=growth, largest=fine * pad.width / 4)
    theta = graded([-arc / 2, arc / 2], along, growth=growth, largest=fine * min(arc / 3, middle / 4)) / middle
    depth = [(0.0, 0.0, 0.3 * skin)] + [(pad.height, pad.height, p.diameter / 16) for p in brake.clamp.pistons]
    z = graded([0, pad.thickness, pad.height], depth, growth=1.3, largest=max(pad.height, short / 2), times=1 / fine)
    disc_r = _across_disc(brake, r, across[:2], growth, fine * disc.width / 3)
    disc_z = graded([-disc.thickness / 2, 0], [(0, 0, edge)], growth=growth, largest=disc.thickness)
    section = rectangles(disc_r, disc_z, {"disc": ((disc_r[0], disc_r[-1]), (disc_z[0], 0))})
    section = section.with_boundaries(
        bore=section.edges_along((disc_r[0], disc_z[0]), (disc_r[0], 0)),
        mid_plane=section.edges_along((disc_r[0], disc_z[0]), (disc_r[-1], disc_z[0])),
        track=section.edges_along((r[0], 0), (r[-1], 0)),
    )
    return ContactGrid(r, theta, sector(r, theta, z, pad.layers()), section)


def heat_grid(brake: DiscBrake, level: int, duration: float) -> tuple[np.ndarray, Mesh]:
    """The grid lines across the pad, and the r-z mesh of all parts, for heating that lasts about `duration`."""
    pad, disc, solids, fine = brake.pad, brake.disc, brake.solids(), _HEAT_RATIO**-level
    growth, bottom = 0.9 * fine, -disc.thickness / 2

    def reach(part: str, conductivity: float) -> float:
        return np.sqrt(conductivity / solids[part].heat_capacity * duration)

    edge = 0.12 * min(reach("disc", solids["disc"].conductivity.in_plane), pad.width / 4) * fine**2
    edges = [(radius, radius, edge) for radius in (pad.inner_radius, pad.outer_radius)]
    r = graded([pad.inner_radius, pad.outer_radius], edges, growth=growth, largest=fine * pad.width / 6)
    disc_r = _across_disc(brake, r, edges, growth, fine * disc.width / 4)
    z = np.zeros(0)
    for part, breaks in (("disc", [bottom, 0]), ("pad", [0, pad.thickness, pad.height])):
        skin = 0.15 * min(reach(part, solids[part].conductivity.axial), np.ptp(breaks)) * fine**1.5
        z = np.union1d(z, graded(breaks, [(0, 0, skin)], growth=growth, largest=fine * np.ptp(breaks)))
    inner, outer, top = r[0], r[-1], z[-1]
    layers = {name: ((inner, outer), span) for name, span in pad.layers().items()}
    mesh = rectangles(disc_r, z, {"disc": ((disc_r[0], disc_r[-1]), (bottom, 0))} | layers)
    outline = mesh.outline()
    height = mesh.points[outline, 1].mean(axis=1)
    return r, mesh.with_boundaries(
        track=mesh.edges_along((inner, 0), (outer, 0)),
        bare_disc=outline[(height <= 0) & (height > bottom)],
        bare_pad=outline[(height > 0) & (height <= top)],
    )


def _across_disc(
    brake: DiscBrake, under_pad: np.ndarray, edges: list[tuple[float, float, float]], growth: float, largest: float
) -> np.ndarray:
    """The pad's grid lines, continued to the bore and the rim."""
    margins = [
        graded(span, edges, growth=growth, largest=largest)
        for span in ((brake.disc.inner_radius, under_pad[0]), (under_pad[-1], brake.disc.outer_radius))
        if span[1] - span[0] > 1e-6 * brake.disc.width
    ]
    return np.unique(np.concatenate([under_pad, *margins]))
