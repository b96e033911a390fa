"""The plots that compare an estimate with its reference."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from dsp.agreement import bland_altman, regression
from explorer.plots.look import GUIDE, SOUND, guide, styled


def regression_plot(
    reference: ArrayLike, estimate: ArrayLike, *, x_label: str, y_label: str, title: str = "Regression"
) -> Any:
    """The estimate against the reference, with the least-squares line and the identity. Labels carry their units."""
    x, y = np.asarray(reference, dtype=float), np.asarray(estimate, dtype=float)
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    layers = [points(x, y, x_label, y_label)]
    if len(x):
        ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
        layers.append(guide(hv.Curve((ends, ends), x_label, y_label, label="identity")))
    if line := regression(x, y):
        ends = np.array([x.min(), x.max()])
        fitted = hv.Curve((ends, line.slope * ends + line.intercept), x_label, y_label, label="fit")
        layers.append(fitted.opts(color=SOUND, line_width=2))
        title += f": y = {line.slope:.2f}x {'−' if line.intercept < 0 else '+'} {abs(line.intercept):.2f}"
        title += "" if line.r is None else f", r = {line.r:.2f}"
    return styled(hv.Overlay(layers), title=title, show_legend=False, padding=0.06)


def bland_altman_plot(reference: ArrayLike, estimate: ArrayLike, *, unit: str, title: str = "Bland–Altman") -> Any:
    """Estimate less reference against their mean, with the bias and the 95 % limits of agreement."""
    found = bland_altman(reference, estimate)
    x_label, y_label = f"Mean of the two ({unit})", f"Difference ({unit})"
    layers = [points(found.means, found.differences, x_label, y_label)]
    if found.lower is not None and found.upper is not None:
        for name, level in (("bias", found.bias), ("lower limit", found.lower), ("upper limit", found.upper)):
            line = hv.Curve([(min(found.means), level), (max(found.means), level)], x_label, y_label, label=name)
            layers.append(guide(line, dash="solid" if name == "bias" else "dashed"))
        title += f": {found.bias:.2f} ({found.lower:.2f} to {found.upper:.2f})"
    return styled(hv.Overlay(layers), title=title, show_legend=False, padding=(0.06, 0.12))


def histogram_plot(
    values: ArrayLike, *, label: str, title: str = "", bins: Any = "auto", counted: str = "Count"
) -> Any:
    """`bins` is NumPy's: a number, edges or a rule. Unknown values are left out."""
    numbers = np.asarray(values, dtype=float)
    counts, edges = np.histogram(numbers[np.isfinite(numbers)], bins)
    bars = hv.Histogram((edges, counts), kdims=[label], vdims=[counted]).opts(
        color=SOUND, line_color="white", tools=["hover"]
    )
    return styled(bars, title=title, ylim=(0, 1.1 * max(counts.max(), 1)))


def confusion_plot(matrix: ArrayLike, classes: Sequence[str], *, rows: str, columns: str, title: str = "") -> Any:
    """Counts with `rows` (the truth, or the first rater) down the side. Shading is the share of each row."""
    counts = np.asarray(matrix)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    cells = [(classes[j], classes[i], float(shares[i, j]), int(counts[i, j])) for i, j in np.ndindex(counts.shape)]
    axes = [hv.Dimension("column", label=columns), hv.Dimension("row", label=rows if rows != columns else f"{rows} ")]
    shading = hv.HeatMap(cells, axes, ["Share of row", "Count"])
    texts = [(column, row, str(count), "white" if share > 0.55 else "#111111") for column, row, share, count in cells]
    labels = hv.Labels(texts, axes, ["text", "ink"]).opts(text_color="ink", text_font_size="14px")
    shading = shading.opts(cmap="Blues", clim=(0, 1), line_color=GUIDE, line_alpha=0.3, tools=["hover"])
    height = 110 + 45 * len(classes)
    return styled(shading * labels, title=title, height=height, invert_yaxis=True, show_grid=False, show_legend=False)


def points(x: ArrayLike, y: ArrayLike, x_label: str, y_label: str, *, name: str = "points", colour: str = SOUND) -> Any:
    """A scatter that grows lighter as it grows crowded."""
    crowded = np.size(x) > 150
    scatter = hv.Scatter((x, y), x_label, y_label, label=name)
    return scatter.opts(color=colour, size=4 if crowded else 7, alpha=0.45 if crowded else 0.8, tools=["hover"])
