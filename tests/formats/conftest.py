from pathlib import Path

import av
import numpy as np
import pytest


@pytest.fixture(scope="session")
def samples():
    """The folder of our own sample files."""
    return Path(__file__).parents[2] / "data"


@pytest.fixture
def write(tmp_path):
    def written(content, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return written


@pytest.fixture
def encode(tmp_path):
    """Compress sound, shaped (frames,) or (frames, 2), as a recorder would."""

    def encoded(name, codec, sound, rate, *, container=None, **options):
        rows = np.ascontiguousarray(np.atleast_2d(sound.T), dtype=np.float32)
        layout = "mono" if len(rows) == 1 else "stereo"
        with av.open(str(tmp_path / name), "w", format=container, options=options) as file:
            stream = file.add_stream(codec, rate=rate, layout=layout)
            frame = av.AudioFrame.from_ndarray(rows, format="fltp", layout=layout)
            frame.sample_rate, frame.pts = rate, 0
            file.mux(stream.encode(frame) + stream.encode(None))
        return tmp_path / name

    return encoded
