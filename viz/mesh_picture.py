"""A mesh with its named regions."""

from itertools import cycle

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from meshes import Mesh

_MOST_NAMED = 24


def draw_mesh(mesh: Mesh, axes_labels: tuple[str, str] = ("r [mm]", "z [mm]")) -> Figure:
    """Close up: a region far larger than the others together is taken for surrounding space, and cropped."""
    points = 1e3 * mesh.points
    spans = {
        name: np.ptp(points[mesh.cells[cells]].reshape(-1, 2), axis=0).max() for name, cells in mesh.regions.items()
    }
    largest = max(spans, key=spans.__getitem__)
    others = points[mesh.cells[mesh.cells_in(spans.keys() - {largest})]].reshape(-1, 2)
    is_space = len(others) and spans[largest] > 2.5 * np.ptp(others, axis=0).max()
    shown = others if is_space else points
    margin = 0.06 * np.ptp(shown, axis=0).max()
    low, high = shown.min(axis=0) - margin, shown.max(axis=0) + margin
    figure = Figure(
        figsize=(10, np.clip(8 * (high - low)[1] / (high - low)[0], 3, 10) + 0.8), dpi=160, layout="compressed"
    )
    axes = figure.add_subplot(
        xlabel=axes_labels[0], ylabel=axes_labels[1], xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal"
    )
    palette = matplotlib.colormaps["tab20"](np.r_[1:20:2, 0:20:2])
    legend = []
    for (name, cells), colour in zip(mesh.regions.items(), cycle(palette)):
        fill = "white" if is_space and name == largest else colour
        axes.add_collection(
            PolyCollection(list(points[mesh.cells[cells]]), facecolors=fill, edgecolors="#00000060", linewidths=0.25),
            autolim=False,
        )
        axes.add_collection(
            LineCollection(list(points[mesh.outline(name)]), colors="black", linewidths=0.7, zorder=3), autolim=False
        )
        legend.append(Patch(facecolor=fill, edgecolor="black", label=name.replace("$", r"\$").lstrip("_")))
    figure.legend(handles=legend[:_MOST_NAMED], loc="outside right upper", fontsize="small")
    axes.set_title(f"{len(mesh.cells):,} cells", fontsize="medium", loc="left")
    return figure
