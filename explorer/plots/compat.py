"""Every use of HoloViews's internals. `tests/ui/test_compat.py` shows for each that it is still needed."""

from typing import Any

import holoviews as hv
from holoviews.plotting.renderer import config as display_config


def load_holoviews_inline() -> None:
    """In a notebook, with nothing from a CDN. Loading it again would add its megabytes to every cell."""
    if not getattr(hv.extension, "_loaded", False):
        hv.extension("bokeh", inline=True, logo=False)


def display_inline(layout: Any) -> None:
    """HoloViews's own display links its stylesheets from a CDN; the widget's inlines them."""

    def bundle(include: Any = None, exclude: Any = None) -> Any:
        with display_config.set(inline=True):
            return hv.renderer("bokeh").get_widget(layout, None)._repr_mimebundle_(include, exclude)

    layout._repr_mimebundle_ = bundle
