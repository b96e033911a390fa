"""Frequency responses of recording devices."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from explorer.plots.look import SERIES, guide, styled
from explorer.workflows.record.device_check import DeviceResponse, difference_db

_AXIS = {"logx": True, "xticks": [60, 100, 200, 400, 800, 1500], "xlim": (54, 1650), "padding": (0, 0.15)}
_FREQUENCY = "Frequency (Hz)"


def response_plot(responses: Sequence[DeviceResponse], *, height: int = 300) -> Any:
    layers = []
    for index, response in enumerate(responses):
        data = (response.frequency_hz, np.array(response.gain_db, dtype=float))
        line = hv.Curve(data, _FREQUENCY, "Gain (dB)", label=response.device)
        layers.append(line.opts(color=SERIES[index % len(SERIES)], line_width=2, tools=["hover"]))
    return styled(hv.Overlay(layers), title="Frequency response", height=height, legend_position="bottom_left", **_AXIS)


def difference_plot(first: DeviceResponse, second: DeviceResponse, *, height: int = 300) -> Any:
    data = (first.frequency_hz, np.array(difference_db(first, second), dtype=float))
    line = hv.Curve(data, _FREQUENCY, "Difference (dB)").opts(color=SERIES[2], line_width=2, tools=["hover"])
    return styled(line * guide(hv.HLine(0)), title=f"{second.device} less {first.device}", height=height, **_AXIS)
