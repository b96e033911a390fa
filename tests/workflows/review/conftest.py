import numpy as np
import pytest
import soundfile

from explorer.model.labels import Segment
from explorer.workflows.opening.studies import add_files, open_study


@pytest.fixture
def study_of(tmp_path):
    """Makes a study of that many 10 s recordings, named as SPRSound's: two for each patient."""
    opened = []

    def make(count):
        for index in range(count):
            noise = np.random.default_rng(index).normal(0, 0.05, 20_000)
            soundfile.write(tmp_path / f"{100 + index // 2}_5.0_0_p{1 + index % 2}_{index}.wav", noise, 2000)
        opened.append(open_study(tmp_path, create=True))
        add_files(opened[0], [tmp_path])
        return opened[0]

    yield make
    for study in opened:
        study.close()


@pytest.fixture
def rate():
    """Labels a study's recordings in order. Each entry is None, a verdict, or a list of a verdict and segments."""

    def label(study, rater, entries, **identity):
        label_set = study.label_set(rater, **identity)
        with study.transaction():
            for recording, entry in zip(study.recordings(), entries, strict=False):
                for part in [entry] if isinstance(entry, str) else entry or ():
                    segment = Segment(None, None, part) if isinstance(part, str) else Segment(*part)
                    study.add_labels(label_set.id, recording.id, [segment])
        return label_set

    return label
