"""Review: label a worklist by key, compare recordings, measure agreement and adjudicate."""

from explorer.ui.views.review.view import ReviewView

__all__ = ["ReviewView"]
