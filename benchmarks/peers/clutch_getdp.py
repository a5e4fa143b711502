"""The MR clutch's four field results by GetDP, on the half section, meshed by Gmsh as we mesh it."""

import subprocess
import tempfile
from pathlib import Path
from string import Template

import meshio
import numpy as np
from clutch_results import results

from meshes import Mesh

PROBLEM = Template("""
Group { Steel = Region[1]; Fluid = Region[2]; Coil = Region[3]; Air = Region[4]; Wall = Region[5];
        Iron = Region[{Steel, Fluid}]; Domain = Region[{Iron, Coil, Air}]; }
Function {
  nu[Region[{Coil, Air}]] = 1 / (4e-7 * Pi);
  steel() = {$steel}; fluid() = {$fluid};
  nu[Steel] = InterpolationLinear[SquNorm[$$1]]{steel()};  dnu[Steel] = dInterpolationLinear[SquNorm[$$1]]{steel()};
  nu[Fluid] = InterpolationLinear[SquNorm[$$1]]{fluid()};  dnu[Fluid] = dInterpolationLinear[SquNorm[$$1]]{fluid()};
}
Jacobian { { Name J; Case { { Region All; Jacobian VolAxi; } } } }
Integration { { Name I; Case { { Type Gauss; Case { { GeoElement Triangle; NumberOfPoints 6; } } } } } }
Constraint { { Name A; Case { { Region Wall; Value 0; } } } }
FunctionSpace { { Name S; Type Form1P;
  BasisFunction {
    { Name n; NameOfCoef an; Function BF_PerpendicularEdge; Support Domain; Entity NodesOf[Domain]; }
    { Name e; NameOfCoef ae; Function BF_PerpendicularEdge_2E; Support Domain; Entity EdgesOf[Domain]; } }
  Constraint {
    { NameOfCoef an; EntityType NodesOf; NameOfConstraint A; }
    { NameOfCoef ae; EntityType EdgesOf; NameOfConstraint A; } } } }
Formulation { { Name F; Type FemEquation; Quantity { { Name a; Type Local; NameOfSpace S; } }
  Equation {
    Integral { [nu[{d a}] * Dof{d a}, {d a}]; In Domain; Jacobian J; Integration I; }
    Integral { JacNL[2 * dnu[{d a}] * SquDyadicProduct[{d a}] * Dof{d a}, {d a}]; In Iron; Jacobian J; Integration I; }
    Integral { [-Vector[0, 0, $density], {a}]; In Coil; Jacobian J; Integration I; } } } }
Resolution { { Name R; System { { Name A; NameOfFormulation F; } }
  Operation { InitSolution[A]; IterativeLoop[50, 1e-3, 1] { GenerateJac[A]; SolveJac[A]; } PostOperation[O]; } } }
PostProcessing { { Name P; NameOfFormulation F; Quantity {
  { Name b; Value { Term { [Norm[{d a}]]; In Domain; Jacobian J; } } }
  { Name flux; Value { Integral { [2 * Pi * CompZ[{a}] / $area]; In Coil; Jacobian J; Integration I; } } } } } }
PostOperation { { Name O; NameOfPostProcessing P; Operation {
  Print[b, OnLine {{$r, $slot_first, 0}{$r, $slot_last, 0}} {19}, Format SimpleTable, File "slot.txt"];
  Print[b, OnLine {{$r, $pole_first, 0}{$r, $pole_last, 0}} {59}, Format SimpleTable, File "pole.txt"];
  Print[flux[Coil], OnGlobal, Format Table, File "flux.txt"]; } } }
""")
TAGS = {"disk": 1, "ring": 1, "radial_gap": 2, "axial_gap": 2, "coil": 3, "air": 4}


def solve(problem: dict, mesh: Mesh) -> dict:
    g = problem["geometry"]
    tags = np.zeros(len(mesh.cells), dtype=int)
    for name, cells in mesh.regions.items():
        tags[cells] = TAGS[name]
    wall = np.vstack([mesh.boundaries["axis"], mesh.boundaries["far"]])
    physical = [np.full(len(wall), 5), tags]
    area, pole = g["slot"] * (g["disk"] - g["coil"]), g["face"] - g["slot"]
    curves = {}
    for name in ("steel", "fluid"):
        B, H = (np.array(problem[name][key][1:]) for key in "BH")
        curves[name] = ", ".join(
            f"{value:.9g}" for value in np.r_[0, H[0] / B[0], np.column_stack([B**2, H / B]).ravel()]
        )
    text = PROBLEM.substitute(
        curves,
        density=problem["ampere_turns"] / (2 * area),
        area=area,
        r=(g["disk"] + g["ring"]) / 2 + 1e-9,
        slot_first=g["slot"] / 40,
        slot_last=g["slot"] * 39 / 40,
        pole_first=g["slot"] + pole / 120,
        pole_last=g["face"] - pole / 120,
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "clutch.pro").write_text(text)
        meshio.Mesh(
            np.pad(mesh.points, ((0, 0), (0, 1))),
            [("line", wall), ("triangle", mesh.cells)],
            cell_data={"gmsh:physical": physical, "gmsh:geometrical": physical},
        ).write(folder / "clutch.msh", "gmsh22", binary=False)
        subprocess.run(["getdp", "clutch", "-solve", "R", "-v", "1"], cwd=folder, check=True)
        slot, along, flux = (np.loadtxt(folder / f"{part}.txt", ndmin=2)[:, -1] for part in ("slot", "pole", "flux"))
    return results(problem, slot, along, flux[0]) | {"unknowns": len(mesh.points) * 2 + len(mesh.cells) - 1}
