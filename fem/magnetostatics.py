"""Nonlinear axisymmetric magnetostatics for the azimuthal vector potential A, with B = curl(A e_θ)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot

from fem.errors import NoSolutionError
from fem.linear import factorise
from fem.magnetisation import MU0, BHCurve
from fem.plane import Space, ring
from meshes import Mesh

_TOLERANCE = 1e-7  # the last Newton step over the solution, in the energy norm
_MOST_ITERATIONS = 100
_NO_FIELD = 1e-30  # T; stands in for B = 0 in H/B


def curl(A: Any, w: Any) -> np.ndarray:
    """(B_r, B_z) = (-∂A/∂z, ∂A/∂r + A/r)"""
    return np.array([-A.grad[1], A.grad[0] + A / w.x[0]])


@BilinearForm
def tangent(A: Any, v: Any, w: Any) -> np.ndarray:
    """∫ curl v · ∂H/∂B curl A dV, where ∂H/∂B is dH/dB along the field and H/B across it."""
    dB, test = curl(A, w), curl(v, w)
    return (w.secant * dot(dB, test) + (w.slope - w.secant) * dot(w.along, dB) * dot(w.along, test)) * ring(w)


@LinearForm
def magnetic_work(v: Any, w: Any) -> np.ndarray:
    """∫ H · curl v dV"""
    return dot(w.H, curl(v, w)) * ring(w)


@LinearForm
def current_load(v: Any, w: Any) -> np.ndarray:
    """∫ J v dV"""
    return w.J * v * ring(w)


@BilinearForm
def dipole_exterior(A: Any, v: Any, w: Any) -> np.ndarray:
    """∮ H_t v dS where the field outside falls off as that of a dipole at the origin, A ∝ r / |x|³."""
    return (3 * dot(w.n, w.x) / dot(w.x, w.x) - 2 * w.n[0] / w.x[0]) / MU0 * A * v * ring(w)


class Magnetostatics:
    """A magnetic circuit, ready to solve for any currents.

    Regions without a curve are non-magnetic. No flux crosses `flux_walls`, which must include the axis;
    `open_boundary` faces free space; flux meets every other boundary at right angles.
    """

    def __init__(
        self,
        mesh: Mesh,
        curves: Mapping[str, BHCurve],
        *,
        flux_walls: Sequence[str],
        open_boundary: str | None = None,
    ) -> None:
        self.space = space = Space(mesh)
        self.curves = curves
        self._free = np.setdiff1d(np.arange(space.size), space.boundary_nodes(*flux_walls))
        self._exterior = sparse.csr_matrix((space.size, space.size))
        if open_boundary:
            self._exterior = dipole_exterior.assemble(space.on_boundary(open_boundary))
        self._radius = np.asarray(space.basis.global_coordinates())[0]

    def solve(
        self, current_density: Mapping[str, float | np.ndarray], start: "MagneticField | None" = None
    ) -> "MagneticField":
        """Newton's method on the convex energy, from zero or from a field on any mesh of the same domain."""
        basis, free = self.space.basis, self._free
        J = np.zeros_like(self._radius)
        for region, density in current_density.items():
            J[self.space.mesh.regions[region]] = density
        load = current_load.assemble(basis, J=J)
        A = np.zeros(self.space.size)
        if not load.any():
            return MagneticField(self, A, load, 0)
        if start is not None:
            same_mesh = start.model is self
            A[free] = start.potential[free] if same_mesh else start.potential_at(self.space.nodes[:, free])
        for iteration in range(1, _MOST_ITERATIONS + 1):
            B = self.flux_density(A)
            size = np.maximum(np.hypot(*B), _NO_FIELD)
            secant = self.field_strength(size) / size
            residual = load - self._exterior @ A - magnetic_work.assemble(basis, H=secant * B)
            jacobian = tangent.assemble(basis, secant=secant, slope=self._slope(size), along=B / size) + self._exterior
            step = np.zeros_like(A)
            step[free] = factorise(jacobian[free][:, free])(residual[free])
            decrement = step @ residual
            if abs(decrement) <= _TOLERANCE**2 * abs(load @ A):
                return MagneticField(self, A + step, load, iteration)
            A = A + _least_energy(self._energy_slope(A, B, step, load), -decrement) * step
        raise NoSolutionError(
            f"the magnetic field did not converge in {_MOST_ITERATIONS} Newton steps; look for a kink in a B-H curve"
        )

    def flux_density(self, A: np.ndarray) -> np.ndarray:
        """B as (axis, cell, quadrature point)."""
        field = self.space.basis.interpolate(A)
        return np.array([-field.grad[1], field.grad[0] + np.asarray(field) / self._radius])

    def field_strength(self, B: np.ndarray) -> np.ndarray:
        """|H| for |B| given by cell."""
        H = B / MU0
        for region, curve in self.curves.items():
            cells = self.space.mesh.regions[region]
            H[cells] = curve.field_strength(B[cells])
        return H

    def exterior_work(self, A: np.ndarray) -> float:
        """∫ H·B dV beyond the open boundary."""
        return float(A @ (self._exterior @ A))

    def _slope(self, B: np.ndarray) -> np.ndarray:
        slope = np.full_like(B, 1 / MU0)
        for region, curve in self.curves.items():
            cells = self.space.mesh.regions[region]
            slope[cells] = curve.slope(B[cells])
        return slope

    def _energy_slope(
        self, A: np.ndarray, B: np.ndarray, step: np.ndarray, load: np.ndarray
    ) -> Callable[[float], float]:
        """The derivative of the energy at A + fraction * step."""
        dB, outside = self.flux_density(step), self._exterior @ step

        def slope(fraction: float) -> float:
            trial = B + fraction * dB
            size = np.maximum(np.hypot(*trial), _NO_FIELD)
            inside = (self.field_strength(size) / size * dot(trial, dB) * self.space.volumes).sum()
            return float(inside + outside @ (A + fraction * step) - load @ step)

        return slope


def _least_energy(slope: Callable[[float], float], initial_slope: float) -> float:
    """The fraction of a Newton step near which a convex energy is least, by bisection on its slope."""
    close_enough = 0.1 * abs(initial_slope)
    if slope(1.0) <= close_enough:
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(60):
        fraction = (low + high) / 2
        value = slope(fraction)
        if abs(value) <= close_enough:
            break
        low, high = (fraction, high) if value < 0 else (low, fraction)
    return fraction


@dataclass(frozen=True, eq=False)
class MagneticField:
    model: Magnetostatics
    potential: np.ndarray  # Wb/m at the nodes
    load: np.ndarray
    iterations: int

    @cached_property
    def flux_density(self) -> np.ndarray:
        """|B| as (cell, quadrature point)."""
        return np.hypot(*self.model.flux_density(self.potential))

    def potential_at(self, points: np.ndarray) -> np.ndarray:
        return self.model.space.sampler(points)[0] @ self.potential

    def flux_density_at(self, points: np.ndarray, cells: np.ndarray | None = None) -> np.ndarray:
        """(B_r, B_z) at (axis, point); `cells` picks the side where B jumps."""
        A, dA_dr, dA_dz = (matrix @ self.potential for matrix in self.model.space.sampler(points, cells))
        A_over_r = np.divide(A, points[0], out=dA_dr.copy(), where=points[0] > 1e-12 * self.model.space.nodes[0].max())
        return np.array([-dA_dz, dA_dr + A_over_r])

    def mean_flux(self, region: str) -> float:
        """The flux 2πrA through a turn, averaged over a region's section."""
        space = self.model.space
        cells = space.mesh.regions[region]
        A = np.asarray(space.basis.interpolate(self.potential))
        return float((A * space.volumes)[cells].sum() / space.basis.dx[cells].sum())

    def volume_fraction_above(self, flux_density: float, *regions: str) -> float:
        cells = self.model.space.mesh.cells_in(regions)
        return float(np.average(self.flux_density[cells] > flux_density, weights=self.model.space.volumes[cells]))

    def energy_imbalance(self) -> float:
        """∫ H·B dV against ∫ J·A dV, which are equal once Newton's method has converged."""
        supplied = float(self.load @ self.potential)
        held = (self.model.field_strength(self.flux_density) * self.flux_density * self.model.space.volumes).sum()
        return abs(float(held) + self.model.exterior_work(self.potential) - supplied) / supplied if supplied else 0.0
