"""What the peers share: the clutch's results from the field in its gap."""

import math

import numpy as np


def results(problem: dict, slot: np.ndarray, pole: np.ndarray, mean_flux: float) -> dict:
    """From |B| at evenly spaced points along the middle of the gap."""
    g = problem["geometry"]
    H = [np.interp(B, problem["fluid"]["B"], problem["fluid"]["H"]) for B in (slot, pole)]
    stress = [np.interp(own, *problem["yield"]).mean() for own in H]
    shear = 2 * (stress[0] * g["slot"] + stress[1] * (g["face"] - g["slot"]))
    return {
        "gap_flux_density": float(pole.mean()),
        "gap_field_strength": float(H[1].mean()),
        "rim_field_torque": float(2 * math.pi * ((g["disk"] + g["ring"]) / 2) ** 2 * shear),
        "flux_linkage": problem["turns"] * float(mean_flux),
    }
