"""Dialogs that show how a file was understood, and let the user correct it."""

from explorer.ui.views.import_dialog.labels import LabelImportDialog
from explorer.ui.views.import_dialog.sound_channel import SoundChannelDialog
from explorer.ui.views.import_dialog.trace import TraceDialog

__all__ = ["LabelImportDialog", "SoundChannelDialog", "TraceDialog"]
