"""The MR clutch's four field results by NGSolve, on the half section. As a script: clutch_ngsolve.py PROBLEM.json"""

import json
import math
import sys
from itertools import pairwise
from pathlib import Path

import ngsolve as ng
import numpy as np
from clutch_results import results
from netgen.geom2d import SplineGeometry

MU0 = 4e-7 * math.pi
AIR, STEEL, COIL, FLUID = 1, 2, 3, 4


def mesh(g: dict, size: float, corner: float, box: float) -> ng.Mesh:
    """Cells are `size` times the disk's height in the steel, and `corner` times the gap at the poles' corners."""
    r0, r1, r2, r3, r4 = (g[key] for key in ("shaft", "coil", "disk", "ring", "outer"))
    z1, z2, z3, far = g["slot"], g["face"], g["top"], box * g["outer"]
    geometry, points = SplineGeometry(), {}

    def path(corners: list, left: int, right: int, bc: str = "") -> None:
        for point in corners:
            if point not in points:
                fine = point in ((r2, z1), (r2, z2))
                points[point] = geometry.AppendPoint(*point, maxh=corner * (r3 - r2) if fine else 1e9)
        for a, b in pairwise(corners):
            geometry.Append(["line", points[a], points[b]], leftdomain=left, rightdomain=right, bc=bc or "inner")

    path([(far, 0), (far, far), (0, far), (0, 0)], AIR, 0, "wall")
    for start, end, inside in (
        (0, r0, AIR),
        (r0, r1, STEEL),
        (r1, r2, COIL),
        (r2, r3, FLUID),
        (r3, r4, STEEL),
        (r4, far, AIR),
    ):
        path([(start, 0), (end, 0)], inside, 0)
    path([(r0, 0), (r0, z2)], AIR, STEEL)
    path([(r0, z2), (r0, z3), (r3, z3)], AIR, FLUID)
    path([(r3, z3), (r4, z3), (r4, 0)], AIR, STEEL)
    path([(r3, 0), (r3, z3)], FLUID, STEEL)
    path([(r2, z1), (r2, z2), (r0, z2)], STEEL, FLUID)
    path([(r1, 0), (r1, z1), (r2, z1)], STEEL, COIL)
    path([(r2, 0), (r2, z1)], COIL, FLUID)
    for number, name in ((AIR, "air"), (STEEL, "steel"), (COIL, "coil"), (FLUID, "fluid")):
        geometry.SetMaterial(number, name)
    geometry.SetDomainMaxH(STEEL, size * 2 * z2)
    return ng.Mesh(geometry.GenerateMesh(maxh=far, grading=0.9, segmentsperedge=0.3))


def piecewise(x: list, y: list) -> ng.BSpline:
    return ng.BSpline(2, [x[0], *x], y)


def solve(problem: dict, settings: dict) -> dict:
    """`problem` tabulates H and dH/dB over B for each material, so that every solver has the same curves."""
    g = problem["geometry"]
    grid = mesh(g, settings["size"], settings["corner"], settings["box"])
    space = ng.H1(grid, order=settings["order"], dirichlet="wall")
    (u, v), A, r = space.TnT(), ng.GridFunction(space), ng.x

    def curl(w):
        return ng.CF((-ng.grad(w)[1], ng.grad(w)[0] + w / r))

    def dx(regions: str):
        return ng.dx(regions, intrules={ng.TRIG: ng.IntegrationRule(ng.TRIG, 2 * settings["order"])})

    B = curl(A)
    size = ng.sqrt(B * B + 1e-20)
    tangent, work = ng.BilinearForm(space, symmetric=True), ng.LinearForm(space)
    density = problem["ampere_turns"] / (2 * g["slot"] * (g["disk"] - g["coil"]))
    tangent += (curl(u) * curl(v) * r / MU0).Compile() * dx("air|coil")
    work += (B * curl(v) * r / MU0).Compile() * dx("air|coil")
    work += -density * v * r * dx("coil")
    for name in ("steel", "fluid"):
        curve = problem[name]
        secant, slope = piecewise(curve["B"], curve["H"])(size) / size, piecewise(curve["B"], curve["slope"])(size)
        form = secant * curl(u) * curl(v) + (slope - secant) / size**2 * (B * curl(u)) * (B * curl(v))
        tangent += (form * r).Compile() * dx(name)
        work += (secant * B * curl(v) * r).Compile() * dx(name)
    step, inverse, first = A.vec.CreateVector(), None, None
    work.Assemble()
    for _ in range(59):
        tangent.Assemble()
        if inverse is None:
            inverse = tangent.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        else:
            inverse.Update()
        step.data = -inverse * work.vec
        decrement, fraction = -ng.InnerProduct(step, work.vec), 1.0
        first = first or decrement
        A.vec.data += step
        if decrement < 1e-7 * first:
            break
        while work.Assemble() and ng.InnerProduct(step, work.vec) > 0.5 * decrement:
            fraction /= 2
            A.vec.data -= fraction * step
    else:
        raise RuntimeError("no convergence")

    middle = (g["disk"] + g["ring"]) / 2
    slot, pole = (
        a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in ((0, g["slot"], 20), (g["slot"], g["face"], 60))
    )
    flux = [size(grid(np.full_like(z, middle), z)).ravel() for z in (slot, pole)]
    linkage = ng.Integrate(2 * math.pi * r * A, grid, definedon=grid.Materials("coil")) / (
        g["slot"] * (g["disk"] - g["coil"])
    )
    return results(problem, *flux, linkage) | {"unknowns": space.ndof}


if __name__ == "__main__":
    print(solve(*json.loads(Path(sys.argv[1]).read_text())))
