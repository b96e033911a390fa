"""The two halves of an analysis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from explorer.model.results import Result
from explorer.model.settings import Setting, Settings
from explorer.model.sound import Sound

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Analysis:
    name: str
    title: str
    """The method in a clinician's words, such as "Wheeze ratio"."""
    source: str
    """Whose method it is, such as "Chamberlain et al. 2015"."""
    order: int
    """Its place in lists and outputs."""
    settings: tuple[Setting, ...]
    compute: Callable[[Sound, Settings], Arrays]
    """The slow half: sound to plain numeric arrays. It receives only the slow settings, and is cached."""
    decide: Callable[[Arrays, Settings], Result]
    """The instant half: arrays and this analysis's settings to a result. It must not change the arrays."""
    version: int = 1
    """Raise it when `compute` changes, so that cached arrays are dropped."""
    by_default: bool = True

    @property
    def is_published(self) -> bool:
        """Whether it is a paper's method rather than one of Breathmark's own detectors."""
        return "et al." in self.source
