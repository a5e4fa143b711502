"""The child process that draws saved scenes: `python -m viz.render save|show FOLDER`."""

import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from viz import actors
from viz.charts import DPI, WIDTH
from viz.exhibits import Ruler, with_unit
from viz.fields import SCENES_FILE
from viz.pictures import BAD_FILE_STATUS

_PIXELS = 1700  # twice the size shown, which smooths the edges


def save(scene: actors.Entry, folder: Path) -> None:
    """PyVista renders the field; Matplotlib frames it with axes and a colour bar."""
    frames = actors.read_frames(scene, folder)
    limits = actors.colour_limits(scene, frames)
    chosen = scene["frames"] or [len(frames) - 1]
    flat = scene["view"] == "flat" and frames[0].bounds[5] == frames[0].bounds[4]
    extent = actors.window(scene, frames[0])
    aspect = np.ptp(extent[2:]) / np.ptp(extent[:2]) if flat else 0.7
    shape = (len(chosen), 1) if aspect < 0.6 else (1, len(chosen))
    height = np.clip(0.76 * WIDTH * aspect * shape[0] / shape[1] + 0.45 * shape[0] + 0.3, 2.4, 8)
    figure = Figure(figsize=(WIDTH, height if aspect < 0.6 else min(height, 5.5)), dpi=DPI, layout="compressed")
    panels = figure.subplots(*shape, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, number in zip(panels, chosen, strict=True):
        image = _screenshot(scene, frames[number], limits, aspect)
        if flat:
            _show_flat(axes, scene, image, extent)
        else:
            rows, columns = np.nonzero((image < 250).any(axis=-1))
            axes.imshow(image[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1])
            axes.set_axis_off()
        if scene["times"]:
            axes.set_title(f"t = {scene['times'][number]:.3g} s", fontsize="medium", loc="left")
    clipped = scene["limits"] and max(frame[scene["array"]].max() for frame in frames) > limits[1]
    colours = ScalarMappable(Normalize(*limits), scene["colours"])
    figure.colorbar(colours, ax=list(panels), label=scene["array"], extend="max" if clipped else "neither")
    figure.savefig(folder / f"{scene['name']}.png", bbox_inches="tight")


def _show_flat(axes: Any, scene: actors.Entry, image: np.ndarray, extent: np.ndarray) -> None:
    units, per_metre = zip(*scene.get("rulers", (Ruler(), Ruler())), strict=True)
    marks = per_metre / actors.magnification(scene)[:2]
    axes.imshow(image, extent=tuple(extent * marks.repeat(2)), aspect=marks[0] / marks[1])
    axes.set(xlabel=with_unit(scene["axes"][0], units[0]), ylabel=with_unit(scene["axes"][1], units[1]))
    axes.label_outer()
    for path in scene["outlines"]:
        axes.plot(*(np.array(path) * per_metre).T, "--", color="#e0e0e0", linewidth=1.2, scalex=False, scaley=False)


def _screenshot(scene: actors.Entry, frame: Any, limits: tuple[float, float], aspect: float) -> np.ndarray:
    size = np.array([1, aspect]) * _PIXELS / max(1, aspect)
    plotter = pv.Plotter(off_screen=True, window_size=[max(8, round(side)) for side in size])
    plotter.disable_anti_aliasing()
    actors.add_scene(plotter, scene, frame, limits, bar=False, line_width=2.5)
    actors.aim(plotter, scene, frame)
    image = plotter.screenshot(return_img=True)
    plotter.close()
    return image


def window(scenes: list[actors.Entry], folder: Path) -> Any:
    """All scenes side by side, with a slider for time."""
    columns = min(len(scenes), 2)
    plotter = pv.Plotter(
        shape=(-(-len(scenes) // columns), columns), window_size=[1400, 900], title=f"Slipfield: {folder}"
    )
    for place, scene in enumerate(scenes):
        frames = actors.read_frames(scene, folder)
        show_time = partial(
            _show_time, plotter, divmod(place, columns), scene, frames, actors.colour_limits(scene, frames)
        )
        last = scene["times"][-1] if scene["times"] else 0.0
        show_time(last)
        _on_white(plotter.add_text(scene["title"], position=(0.01, 0.93), viewport=True, font_size=9).GetTextProperty())
        actors.aim(plotter, scene, frames[0])
        plotter.camera.zoom(0.8)
        if last:
            plotter.add_slider_widget(
                show_time,
                (scene["times"][0], last),
                last,
                title="time [s]",
                pointa=(0.55, 0.88),
                pointb=(0.92, 0.88),
                style="modern",
            )
    return plotter


def _show_time(
    plotter: Any,
    place: tuple[int, int],
    scene: actors.Entry,
    frames: list[Any],
    limits: tuple[float, float],
    time: float,
) -> None:
    plotter.subplot(*place)
    nearest = np.abs(np.array(scene["times"] or [0.0]) - time).argmin()
    actors.add_scene(plotter, scene, frames[nearest], limits, bar=True, line_width=1)
    for bar in plotter.scalar_bars.values():
        bar.SetVerticalTitleSeparation(8)
        _on_white(bar.GetTitleTextProperty())
        _on_white(bar.GetLabelTextProperty())


def _on_white(text: Any) -> None:
    """A field may be as dark as the text on it."""
    text.SetBackgroundColor(1, 1, 1)
    text.SetBackgroundOpacity(1)


def main(action: str, folder: Path) -> None:
    scenes = json.loads((folder / SCENES_FILE).read_bytes())["scenes"]
    for name in {name for scene in scenes for name in scene["files"]}:
        if not (folder / name).is_file():
            print(f"{folder / name} is missing; run the case again", file=sys.stderr)
            sys.exit(BAD_FILE_STATUS)
    if action == "show":
        window(scenes, folder).show()
    else:
        for scene in scenes:
            save(scene, folder)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
