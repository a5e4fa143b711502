"""Curves, drawn with Matplotlib."""

from itertools import cycle

from matplotlib.figure import Figure

from viz.exhibits import Chart, with_unit

WIDTH = 7.5  # inches
DPI = 130
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def draw(chart: Chart) -> Figure:
    figure = Figure(figsize=(WIDTH, 1.9 + 1.7 * len(chart.panels)), dpi=DPI, layout="constrained")
    column = figure.subplots(len(chart.panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(column, chart.panels, strict=True):
        styles = zip(panel.lines.items(), cycle(COLOURS), cycle(("-", "--", "-.", ":")))
        for (label, values), colour, dashes in styles:
            axes.plot(
                chart.x.values, values, dashes, color=colour, label=label, marker="o" if chart.markers else "", ms=4
            )
        axes.set_ylabel(with_unit(panel.label, panel.unit))
        axes.grid(alpha=0.3)
        if any(panel.lines):
            axes.legend(fontsize="small")
    column[-1].set_xlabel(with_unit(chart.x.label, chart.x.unit))
    figure.align_ylabels()
    return figure
