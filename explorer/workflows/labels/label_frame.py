"""Labels as a DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from explorer.formats.labels.records import FIELDS
from explorer.model.labels import LabelSet
from explorer.model.recording import Recording
from explorer.study import Study
from explorer.workflows.labels.export_selection import sheets

if TYPE_CHECKING:
    import pandas as pd


def label_frame(study: Study, recordings: Sequence[Recording], sets: Sequence[LabelSet]) -> "pd.DataFrame":
    import pandas as pd

    records = [record for sheet in sheets(study, recordings, sets, aliases=False) for record in sheet.records()]
    return pd.DataFrame(records, columns=list(FIELDS)).astype({"start_s": float, "end_s": float})
