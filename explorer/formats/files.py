"""What every reader does first: look at the file, and turn failures into sentences."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from explorer.model.errors import BreathmarkError, InputError

Container = Literal["wav", "plain sound", "coded sound", "edf", "mat", "hdf5", "acq", "zip", "xls", "text", "unknown"]

_SIGNATURES: tuple[tuple[bytes, Container], ...] = (
    (rb"(RIFF|RF64|BW64)....WAVE", "wav"),
    (rb"fLaC|FORM....AIF[FC]|RIFX....WAVE|riff\x2e\x91|\.snd\0", "plain sound"),
    (rb"OggS\0|\x1a\x45\xdf\xa3|ID3[\2-\4]|#!AMR|caff\0|\0...(ftyp|moov|mdat|wide|free)|0&\xb2u", "coded sound"),
    (rb"0 {7}.{160}\d\d.\d\d.{12}\d|\xffBIOSEMI", "edf"),
    (rb"MATLAB 7\.3|\x89HDF", "hdf5"),
    (rb"MATLAB 5\.0", "mat"),
    (rb"PK\x03\x04", "zip"),
    (rb"\xd0\xcf\x11\xe0", "xls"),
    (rb"\xff\xfe|\xfe\xff|\0\0\xfe\xff", "text"),
    (rb"\xff[\xe0-\xfd]", "coded sound"),
    # MATLAB 4 has no signature, only a type code, two sizes, a flag and a name.
    (rb"[\x00-\x35]\0\0\0.{8}\0{4}[\2-\x40]\0\0\0[A-Za-z]", "mat"),
    # Nor has AcqKnowledge, which starts with its version in either byte order.
    (rb"..\0\0\0[\x1e-\xc8]\0\0|..[\x1e-\x2d]\0\0\0..\0\0", "acq"),
)


_FIRST_LINE = re.compile(rb"(\xef\xbb\xbf)?[ -~]{20,}[\r\n]")


def container_of(path: Path) -> Container:
    """What kind of file this is, by its content."""
    with reading(path), path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise InputError(path, "The file is empty.")
    for signature, container in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return container
    # UTF-16 without a byte-order mark is half zeros, but never two in a row.
    controls = len(re.findall(rb"[\1-\x08\x0e-\x19\x1c-\x1f]|\0\0", head.rstrip(b"\0") or head))
    return "text" if controls <= len(head) // (8 if _FIRST_LINE.match(head) else 100) else "unknown"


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
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except BreathmarkError:
        raise
    except Exception as error:
        raise InputError(path, f"The file is damaged, or is not {what} that Breathmark can read.") from error
