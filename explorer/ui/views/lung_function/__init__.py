"""Lung function: a blow's curves from sound, beside the spirometer's."""

from explorer.ui.views.lung_function.view import LungFunctionView

__all__ = ["LungFunctionView"]
