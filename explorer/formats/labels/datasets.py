"""Find the label files that the public data sets ship with their recordings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from explorer.formats.discover import files_under
from explorer.formats.labels import icbhi
from explorer.formats.labels.kauh import read_kauh_name
from explorer.formats.labels.reading import holds_labels, read_label_file
from explorer.model.errors import InputError

RATERS = ("SPRSound", "ICBHI", "ICBHI events", "HF_Lung", "KAUH")

_SPRSOUND_NAME = re.compile(r"\d+_[\d.]+_[01]_p\d_\d+")


class DatasetFiles:
    """Label files lie beside their sound or, as the sets are published, in another folder under `root`."""

    def __init__(self, root: Path) -> None:
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for path in files_under(root):
            if path.suffix.lower() in (".json", ".txt"):
                self._by_name[path.name.lower()].append(path)
        # Events refine cycles, and in one set every wheeze would count twice.
        has_cycles = any(icbhi.NAME.fullmatch(name.removesuffix(".txt")) for name in self._by_name)
        self._events_rater = "ICBHI events" if has_cycles else "ICBHI"

    def of(self, sound: Path) -> Iterator[tuple[str, str, Path]]:
        """Each candidate's rater, the format that it must turn out to have, and its path."""
        if read_kauh_name(sound):
            yield "KAUH", "KAUH", sound
        endings = (
            ("SPRSound", "SPRSound", ".json", _SPRSOUND_NAME.fullmatch(sound.stem)),
            ("ICBHI", "ICBHI", ".txt", icbhi.NAME.fullmatch(sound.stem)),
            (self._events_rater, "ICBHI events", "_events.txt", icbhi.NAME.fullmatch(sound.stem)),
            ("HF_Lung", "HF_Lung", "_label.txt", sound.stem.startswith(("steth_", "trunc_"))),
        )
        for rater, format_name, ending, named_by_the_set in endings:
            found = self._by_name.get((sound.stem + ending).lower(), [])
            beside = [path for path in found if path.parent == sound.parent]
            # Away from the sound, only a name that the data set made unique can be trusted.
            for path in beside or (found[:1] if named_by_the_set else []):
                yield rater, format_name, path


def holds_dataset_labels(path: Path) -> bool:
    try:
        return holds_labels(path) and read_label_file(path).format.startswith(RATERS)
    except InputError:
        return False


def is_named_by_a_set(path: Path) -> bool:
    """Whether a label file's name alone shows that it belongs to a data set."""
    return bool(_SPRSOUND_NAME.fullmatch(path.stem) or icbhi.NAME.match(path.stem) or path.stem.endswith("_label"))
