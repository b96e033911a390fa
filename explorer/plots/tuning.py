"""A cohort's scores, and a sweep's, as plots."""

from typing import Any

import holoviews as hv
import numpy as np

from explorer.plots.look import REFERENCE, SOUND, guide, styled
from explorer.plots.statistics import bland_altman_plot, histogram_plot, points, regression_plot
from explorer.workflows.tuning.evaluation import Evaluation
from explorer.workflows.tuning.search import Sweep

_UNIT_SQUARE: dict[str, Any] = {"xlim": (-0.02, 1.02), "ylim": (-0.02, 1.02), "show_legend": False}
_UPRIGHT_TICKS = 14
_USUAL_ERROR_MS = 100


def evaluation_plots(result: Evaluation) -> dict[str, Any]:
    """Two plots, by a name that suits a file."""
    target, columns = result.question.target, result.columns
    if target.kind == "detection":
        return {"roc": _roc_plot(result), "precision-recall": _precision_plot(result)}
    if target.kind == "values":
        truth, estimate, unit = columns["truth"], columns["estimate"], "%" if target.unit == "points" else target.unit
        axes = {"x_label": f"Reference ({unit})", "y_label": f"From sound ({unit})"}
        return {
            "bland-altman": bland_altman_plot(truth, estimate, unit=target.unit).opts(title="Bland–Altman"),
            "regression": regression_plot(truth, estimate, **axes).opts(title="Regression"),
        }
    timed = columns["matched"] > 0
    errors_ms = 1000 * columns["absolute_error_s"][timed] / columns["matched"][timed]
    edges_ms = np.linspace(0, max(errors_ms.max(initial=0), _USUAL_ERROR_MS), 21)
    errors = histogram_plot(
        errors_ms, label="Mean error (ms)", title="Onset error", counted="Recordings", bins=edges_ms
    )
    counts = points(columns["missed"], columns["extra"], "Missed onsets", "Extra onsets")
    most = max(float(columns["missed"].max()), float(columns["extra"].max()), 4)
    limits = (-0.06 * most, 1.06 * most)
    return {
        "onset-errors": errors,
        "missed-and-extra": styled(counts, title="Each recording", xlim=limits, ylim=limits),
    }


def sweep_cells(result: Sweep) -> dict[tuple[Any, ...], int]:
    """For each value of the first two swept settings, the best of the combinations that have them."""
    axes, cells = sweep_axes(result), dict[tuple[Any, ...], int]()
    for place in result.ranking().tolist():
        cells.setdefault(tuple(result.combinations[place][name] for name in axes), place)
    return dict(sorted(cells.items(), key=lambda cell: cell[1]))


def sweep_axes(result: Sweep) -> list[str]:
    return ([name for name, values in result.grid.items() if len(values) > 1] or list(result.grid))[:2]


def sweep_plot(result: Sweep) -> Any:
    """A curve for one setting, and a heat map for more. The best combination is ringed."""
    axes, records, metric = sweep_axes(result), result.records(), result.metric
    settings = {setting.name: setting for setting in result.question.analysis.settings}
    dimensions = [hv.Dimension(name, label=settings[name].title, unit=settings[name].unit or None) for name in axes]
    value = hv.Dimension("score", label=metric.title)
    scores = {key: np.float64(records[place][metric.name]) for key, place in sweep_cells(result).items()}
    best = tuple(result.best[name] for name in axes)
    rest = [
        settings[name].title.lower() for name, values in result.grid.items() if len(values) > 1 and name not in axes
    ]
    title = f"{metric.title}, in sample" + (f", at the best {' and '.join(rest)}" if rest else "")
    ring = {"size": 13, "fill_alpha": 0, "line_color": REFERENCE, "line_width": 2.5}
    if len(axes) == 1:
        rows = [(key, scores[key,]) for key in result.grid[axes[0]]]
        line = hv.Curve(rows, dimensions, value, label="line").opts(color=SOUND, line_width=1.5)
        dots = hv.Scatter(rows, dimensions, value, label="tried").opts(color=SOUND, size=7, tools=["hover"])
        winner = hv.Scatter([(*best, scores[best])], dimensions, value, label="best").opts(**ring)
        return styled(line * dots * winner, title=title, show_legend=False, padding=(0.04, 0.12))
    cells = [(tick(x), tick(y), scores[x, y]) for x in result.grid[axes[0]] for y in result.grid[axes[1]]]
    shades = "viridis" if metric.best > 0 else "viridis_r"
    shading = hv.HeatMap(cells, dimensions, value, label="tried").opts(cmap=shades, colorbar=True, tools=["hover"])
    winner = hv.Points([tuple(map(tick, best))], dimensions, label="best").opts(**ring)
    turned = 90 if len(result.grid[axes[0]]) > _UPRIGHT_TICKS else 0
    return styled(shading * winner, title=title, show_legend=False, show_grid=False, xrotation=turned)


def tick(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _roc_plot(result: Evaluation) -> Any:
    curve, scores = result.curve, result.scores
    axes = "1 − specificity", "Sensitivity"
    line = hv.Curve((np.r_[0, 1 - curve["specificity"]], np.r_[0, curve["sensitivity"]]), *axes, label="ROC")
    specificity = scores["specificity"].value
    now = _present(None if specificity is None else 1 - specificity, scores["sensitivity"].value, axes)
    chance = guide(hv.Curve([(0, 0), (1, 1)], *axes, label="chance"))
    title = f"ROC: area {scores['auc'].number}"
    return styled(chance * line.opts(color=SOUND, line_width=2) * now, title=title, **_UNIT_SQUARE)


def _precision_plot(result: Evaluation) -> Any:
    curve, scores = result.curve, result.scores
    axes = "Recall (sensitivity)", "Precision"
    steps = np.r_[0, curve["sensitivity"]], np.r_[curve["precision"][:1], curve["precision"]]
    line = hv.Curve(steps, *axes, label="curve").opts(color=SOUND, line_width=2, interpolation="steps-pre")
    share = float(result.columns["truth"].mean())
    chance = guide(hv.Curve([(0, share), (1, share)], *axes, label="chance"))
    now = _present(scores["sensitivity"].value, scores["precision"].value, axes)
    return styled(chance * line * now, title=f"Precision–recall: {scores['average_precision'].number}", **_UNIT_SQUARE)


def _present(x: float | None, y: float | None, axes: tuple[str, str]) -> Any:
    """Where the present settings lie on a curve."""
    known = [] if x is None or y is None else [(x, y)]
    return hv.Scatter(known, *axes, label="these settings").opts(color=REFERENCE, size=9, tools=["hover"])
