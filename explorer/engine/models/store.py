"""Models as files: NumPy's .npz of plain arrays, with a JSON header. Nothing in one is ever run."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from dsp.detectors import features
from dsp.detectors.calibration import UNCALIBRATED
from dsp.detectors.listen import mean_logits
from dsp.detectors.model import Model
from explorer.engine.models.settings import SHIPPED, SHIPPED_FILE, models_folder
from explorer.formats.saving import save_bytes
from explorer.model.errors import InputError
from explorer.model.versions import Versioned

_MODEL, _FEATURES = Versioned("detector model", "format"), Versioned("detector model", "features", features.VERSION)
_LARGEST_BYTES = 50_000_000


@dataclass(frozen=True, eq=False)
class Stored:
    model: Model
    about: Mapping[str, Any]
    """How it was trained, and its cross-validated `figures`."""


def to_bytes(model: Model, about: Mapping[str, Any]) -> bytes:
    header = _MODEL.stamped(_FEATURES.stamped({"members": len(model.members), "about": about}))
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header, allow_nan=False).encode(), np.uint8)}
    arrays |= {f"calibration.{name}": values for name, values in model.calibration.items()}
    for name in model.members[0]:
        arrays[f"network.{name}"] = np.stack([member[name] for member in model.members])
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, **arrays)
    return content.getvalue()


def from_bytes(content: bytes, file: str | Path) -> Stored:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_BYTES:
                raise ValueError("too large")
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            with _MODEL.opened(header, file), _FEATURES.opened(header, file):
                return Stored(_checked_model(dict(arrays), header["members"]), dict(header["about"]))
    except (ValueError, LookupError, TypeError, EOFError, OSError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(file, "this is not a Breathmark model, or it is damaged.") from error


def _checked_model(arrays: Mapping[str, np.ndarray], count: int) -> Model:
    if not all(np.isfinite(values).all() for values in arrays.values()):
        raise ValueError("not finite")
    network = {name.removeprefix("network."): values for name, values in arrays.items() if name.startswith("network.")}
    members = tuple({name: values[number] for name, values in network.items()} for number in range(count))
    calibration = {name: arrays[f"calibration.{name}"].reshape(plain.shape) for name, plain in UNCALIBRATED.items()}
    # A trial run fails here, and not in the middle of an analysis, if a layer is missing or the wrong size.
    mean_logits(members[:1] + members[-1:], np.zeros((1, len(members[0]["centre"]))))
    return Model(members, calibration)


def name_of(content: bytes) -> str:
    return f"trained-{hashlib.sha256(content).hexdigest()[:10]}"


def install(content: bytes, file: str | Path) -> str:
    """Make a model available to the setting `detector_model`, and return its name there."""
    from_bytes(content, file)
    path = models_folder() / f"{name_of(content)}.npz"
    path.parent.mkdir(parents=True, exist_ok=True)
    save_bytes(path, content)
    return path.stem


@lru_cache(maxsize=4)
def load_model(name: str) -> Stored:
    path = SHIPPED_FILE if name == SHIPPED else models_folder() / f"{name}.npz"
    if not path.is_file():
        raise InputError(path, "this detector model is not on this computer. Open the study that it was trained on.")
    content = path.read_bytes()
    if name not in (SHIPPED, name_of(content)):
        raise InputError(path, "this model has changed since it was trained. Delete it and open its study again.")
    return from_bytes(content, path)
