"""A study: one SQLite file of recordings, labels and their history. docs/study.md describes the format."""

from explorer.study.study import STUDY_FILE_NAME, Study

__all__ = ["STUDY_FILE_NAME", "Study"]
