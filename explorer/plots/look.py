"""The look that every plot shares. Importing this sets HoloViews up to draw with Bokeh."""

import sys
from typing import Any

import holoviews as hv
from holoviews.plotting.bokeh import BokehRenderer

from explorer.model.labels import DEFAULT_CLASSES
from explorer.plots.compat import display_inline, load_holoviews_inline

# Each of these reads on white and on a dark page, and under the common colour deficiencies.
SOUND = "#2F8FD0"
REFERENCE = "#D55E00"
GUIDE = "#8A8F98"
SERIES = (SOUND, REFERENCE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999933", "#882255")
COLOUR_MAP = "inferno"

_CLASS_COLOURS = {known.name: known.colour for known in DEFAULT_CLASSES}
_SIZES = {"title": "13px", "labels": "12px", "ticks": "11px", "legend": "11px"}

BokehRenderer.webgl = False  # It hangs on wide images, and prints badly.
hv.Store.set_current_backend("bokeh")


def for_notebook(layout: Any) -> Any:
    """In Jupyter, make the layout show itself with nothing fetched from the internet."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        load_holoviews_inline()
        display_inline(layout)
    return layout


def class_colour(name: str) -> str:
    return _CLASS_COLOURS.get(name, GUIDE)


def styled(plot: Any, *, title: str = "", height: int = 260, **options: Any) -> Any:
    """An element or overlay in the shared look, as wide as its container. `options` are HoloViews's own."""
    shared: dict[str, Any] = {
        "title": title.replace("{", "{{").replace("}", "}}"),  # HoloViews treats a title as a template.
        "height": height,
        "responsive": True,
        "fontsize": _SIZES,
        "show_grid": True,
        "gridstyle": {"grid_line_color": GUIDE, "grid_line_alpha": 0.15},
        "toolbar": "above",
        "active_tools": ["pan"],  # The wheel scrolls the page, until the reader picks its zoom.
        "shared_axes": False,
        "hooks": [_tidy, *options.pop("hooks", ())],
    }
    return plot.opts(**(shared | options))


def guide(element: Any, *, dash: str = "dashed") -> Any:
    """A line that helps the eye, such as the identity or a threshold."""
    return element.opts(color=GUIDE, line_dash=dash, line_width=1.2)


def _tidy(plot: Any, element: Any) -> None:
    figure = plot.state
    figure.toolbar.logo = None
    figure.toolbar.autohide = True
    figure.axis.axis_label_text_font_style = "normal"
    figure.axis.minor_tick_line_color = None
    for legend in figure.legend:
        legend.update(background_fill_alpha=0.7, border_line_alpha=0, padding=3, margin=4)
        legend.spacing = 0 if legend.ncols in (1, "auto") else 8
