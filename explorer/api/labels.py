"""A study's labels: as a table, in and out of files, and compared between raters."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from explorer.engine.study_files import open_study
from explorer.workflows.labels import export, export_selection
from explorer.workflows.labels import import_labels as importing
from explorer.workflows.labels.label_frame import label_frame
from explorer.workflows.opening.studies import follow_renames, import_into_folder

if TYPE_CHECKING:
    import pandas as pd

    from explorer.workflows.review.agreement import Agreement


def labels(folder: str | Path, *, rater: str | None = None, study_file: str | Path | None = None) -> "pd.DataFrame":
    """A row for each label, with the columns of the CSV export. A verdict has no times."""
    with open_study(folder, study_file=study_file) as study:
        return label_frame(study, study.recordings(), export_selection.chosen_sets(study.label_sets(), rater))


def import_labels(
    folder: str | Path,
    file: str | Path,
    *,
    rater: str | None = None,
    recording: str | None = None,
    study_file: str | Path | None = None,
) -> importing.Imported:
    """Import a label file, all or nothing. The study is made if there is none, and a repeat adds nothing."""
    return import_into_folder(folder, Path(file), rater=rater, recording=recording, study_file=study_file)


def export_labels(
    folder: str | Path,
    out: str | Path,
    *,
    format: str = "csv",
    rater: str | None = None,
    recording: str | None = None,
    aliases: bool = False,
    study_file: str | Path | None = None,
) -> export.Exported:
    """Write labels as `csv`, `json`, `audacity`, `raven`, `textgrid` or `clips`."""
    with open_study(folder, study_file=study_file) as study:
        follow_renames(study)
        return export.export_labels(study, out, format=format, rater=rater, recording=recording, aliases=aliases)


def agreement(
    folder: str | Path, raters: str | Sequence[str], *, subtypes: bool = False, study_file: str | Path | None = None
) -> "Agreement":
    """How far raters, each `NAME` or `NAME:PASS`, agree on the recordings that all have finished."""
    from explorer.workflows.review.agreement import agreement as compare
    from explorer.workflows.review.raters import split_names

    with open_study(folder, study_file=study_file) as study:
        names = split_names(raters, study.raters()) if isinstance(raters, str) else raters
        return compare(study, names, fold=not subtypes)
