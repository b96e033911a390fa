"""The baselines: Panel pages with nothing of Breathmark. `python -m benchmarks.speed.bare_page lanes|holoviews`."""

import socket
import sys
from typing import Any

import numpy as np
import panel as pn

LANES = 7


def lanes() -> Any:
    """A slider that updates one source, beside as many linked plots as Explore has lanes of signals."""
    from bokeh.models import ColumnDataSource, Range1d
    from bokeh.plotting import figure

    times, shared = np.linspace(0, 120, 1000), Range1d(0, 120)
    plots = [figure(height=95, x_range=shared, tools="xpan", sizing_mode="stretch_width") for _ in range(LANES)]
    for number, plot in enumerate(plots):
        plot.line(times, np.sin(times * (number + 1) / 9))
    marks = ColumnDataSource({"x": [0.0]}, name="marks")
    plots[0].vspan(x="x", source=marks)
    slider = pn.widgets.FloatSlider(name="threshold", start=0, end=100, step=1)
    slider.param.watch(lambda event: marks.data.update(x=event.new + np.arange(20.0)), "value")
    return pn.Column(slider, *plots, sizing_mode="stretch_width")


def holoviews() -> Any:
    import holoviews as hv

    hv.extension("bokeh")
    return pn.Column(hv.Curve(np.sin(np.linspace(0, 20, 1000))))


if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    origin = f"127.0.0.1:{port}"
    page = {"lanes": lanes, "holoviews": holoviews}[sys.argv[1]]
    server = pn.serve(
        page, address="127.0.0.1", port=port, websocket_origin=origin, show=False, start=False, verbose=False
    )
    server.start()
    print(f"http://{origin}/", flush=True)
    server.io_loop.start()
