"""Draw the workload's gains."""

import matplotlib as mpl
from matplotlib.figure import Figure


def draw(comparisons, path):
    ordered = sorted(comparisons, key=lambda comparison: comparison.gains[0])
    names = [comparison.name for comparison in ordered]
    cold, warm = zip(*(comparison.gains for comparison in ordered), strict=True)
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.hlines(names, cold, warm, color="#d0d7de", zorder=1)
    for gains, label, colour in (cold, "cold", "#0969da"), (warm, "warm", "#bc4c00"):
        axes.scatter(gains, names, color=colour, label=label, zorder=2)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("times as fast as running each rewrite in turn")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "nearmatch"}):
        figure.savefig(path, metadata={"Date": None})
