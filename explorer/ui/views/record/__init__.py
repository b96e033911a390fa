"""Record from the browser's microphone: chest sounds, forced blows, and a check of the device."""

from explorer.ui.views.record.view import RecordView

__all__ = ["RecordView"]
