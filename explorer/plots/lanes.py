"""Plots along the sound's clock."""

from collections.abc import Iterable, Sequence
from typing import Any

import holoviews as hv
import numpy as np

from dsp.spectrogram import STEPS_PER_DB, contrast
from explorer.model.labels import Segment
from explorer.model.results import Curve, Mark
from explorer.model.sound import Sound
from explorer.plots.look import COLOUR_MAP, REFERENCE, SOUND, class_colour, guide, styled
from explorer.workflows.listening.viewing import SoundViewer

TIME = "Time (s)"
FREQUENCY = "Frequency (Hz)"

_MOST_POINTS = 12_000
_MOST_ONSETS = 1500  # More would fill the lane.


def line(curve: Curve, y_label: str, *, name: str = "") -> Any:
    """A curve. A very long one keeps the lowest and highest value of each short stretch."""
    times_s, values = curve.times_s, np.asarray(curve.values, dtype=float)
    if len(values) > _MOST_POINTS:
        edges = np.linspace(0, len(values), _MOST_POINTS // 2, endpoint=False).astype(np.intp)
        times_s = np.repeat(times_s[edges], 2)
        values = np.column_stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)]).ravel()
    return hv.Curve((times_s, values), TIME, y_label, label=name)


def curve_lane(
    curve: Curve,
    *,
    title: str = "",
    marks: Iterable[Mark | Segment] = (),
    onsets_s: Sequence[float] = (),
    over: Sequence[Any] = (),
    **options: Any,
) -> Any:
    """A curve with its threshold, shaded marks, onsets, and any other elements `over` it."""
    y_label = f"{curve.title} ({curve.unit})" if curve.unit else curve.title or "Value"
    layers = [line(curve, y_label, name=curve.title.lower()).opts(color=SOUND, line_width=1.2, tools=["hover"]), *over]
    if curve.threshold is not None and len(curve.values):
        ends_s = curve.times_s[[0, -1]]
        layers.append(guide(hv.Curve((ends_s, [curve.threshold] * 2), TIME, y_label, label="threshold")))
    if 0 < len(onsets_s) <= _MOST_ONSETS:
        layers.append(hv.VLines(np.array(onsets_s), TIME, label="onset").opts(color=REFERENCE, line_width=1))
    for name, rows in _by_class(marks).items():
        spans = hv.VSpans([row[:2] for row in rows], ["Start (s)", "End (s)"], label=name)
        layers.append(spans.opts(color=class_colour(name), alpha=0.25, line_alpha=0.3, apply_ranges=False))
    is_share = curve.threshold is not None and np.nanmax(curve.values, initial=curve.threshold) <= 1
    return _lane(
        layers, title, {"height": 170, "padding": (0, 0.08)} | ({"ylim": (0, 1.05)} if is_share else {}) | options
    )


def spectrogram_lane(
    sound: Sound, *, title: str = "", marks: Iterable[Mark | Segment] = (), top_hz: float = 2000, **options: Any
) -> Any:
    """The whole sound, with a box round each mark. The colours are decibels above an arbitrary floor."""
    viewer = SoundViewer(sound)
    if viewer.is_long:
        viewer.summarise()
    shown = viewer.picture(0, sound.duration_s, window_s=0.064, top_hz=top_hz, columns=900)
    bounds = (shown.start_s, 0, shown.end_s, shown.top_hz)
    levels_db = shown.levels[::-1] / np.float32(STEPS_PER_DB)
    image = hv.Image(levels_db, [TIME, FREQUENCY], "Level (dB)", bounds=bounds, label="spectrogram")
    layers = [image.opts(cmap=COLOUR_MAP, clim=tuple(level / STEPS_PER_DB for level in contrast(shown)))]
    for name, rows in _by_class(marks).items():
        corners = [
            (start, low or 0.02 * shown.top_hz, end, high or 0.98 * shown.top_hz) for start, end, low, high in rows
        ]
        boxes = hv.Rectangles(corners, [TIME, FREQUENCY, "End (s)", "Up to (Hz)"], label=name)
        layers.append(boxes.opts(fill_alpha=0, line_color=class_colour(name), line_width=2, show_legend=True))
    fixed = {"height": 240, "show_grid": False, "padding": 0, "ylim": (0, shown.top_hz), "show_legend": len(layers) > 1}
    return _lane(layers, title, fixed | {"legend_position": "top_right", "legend_cols": len(layers)} | options)


def _by_class(marks: Iterable[Mark | Segment]) -> dict[str, list[tuple[Any, ...]]]:
    rows: dict[str, list[tuple[Any, ...]]] = {}
    for mark in marks:
        if mark.start_s is not None:
            rows.setdefault(mark.label, []).append((mark.start_s, mark.end_s, mark.low_hz, mark.high_hz))
    return rows


def _lane(layers: list[Any], title: str, options: dict[str, Any]) -> Any:
    def same_margins(plot: Any, element: Any) -> None:
        plot.state.update(min_border_left=64, min_border_right=10)

    shared: dict[str, Any] = {"show_legend": False, "shared_axes": True, "hooks": [same_margins], "xlabel": TIME}
    return styled(hv.Overlay(layers), title=title, **(shared | options))
