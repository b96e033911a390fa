"""The Tune tab."""

from explorer.ui.views.tune.view import TuneView

__all__ = ["TuneView"]
