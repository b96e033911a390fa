"""Turn a reader's failures into sentences that name the file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from explorer.model.errors import BreathmarkError, InputError

# Our readers report what is wrong with a file. Set once, since `catch_warnings` is not safe in threads.
warnings.filterwarnings("ignore", module=r"(bioread|edfio|openpyxl|scipy\.io)(\.|$)")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report the system's refusals as errors that name the file."""
    if path.is_dir():
        raise InputError(path, "This is a folder, not a file.")
    try:
        yield
    except FileNotFoundError:
        raise InputError(path, "There is no such file.") from None
    except OSError as error:
        raise InputError(path, f"The file cannot be read ({error.strerror or error}).") from None


@contextmanager
def library_reading(path: Path, what: str) -> Iterator[None]:
    """For other people's parsers, which meet a damaged file with any exception at all."""
    try:
        with np.errstate(all="ignore"):
            yield
    except BreathmarkError:
        raise
    except Exception as error:
        raise InputError(path, f"The file is damaged, or is not {what} that Breathmark can read.") from error
