"""The heavy libraries, loaded once and by one thread at a time.

When two threads enter a package such as SciPy by different submodules, one can get a half-loaded module, which breaks
the library for the rest of the process. Loading them all at the start would double the wait for the first spectrogram.
So whatever needs them calls one of these first, and its own imports then find them whole.
"""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from dsp.listening import warm_up

_turn = threading.RLock()
_librosa_turn = threading.Lock()


@cache
def load_scipy() -> None:
    """What Explore's analyses need. Every job calls this in its own thread, so the page answers meanwhile."""
    with _turn:
        from scipy import fft, io, ndimage, optimize, signal, sparse, special, stats  # noqa: F401


@cache
def load_all() -> None:
    """What plots, tables and training need. Only the page's thread may call this.

    Panel and Bokeh use pandas and HoloViews as soon as they see that their loading has begun.
    """
    load_scipy()
    with _turn:
        import pandas  # noqa: F401
        from sklearn import decomposition, metrics, model_selection, svm  # noqa: F401

        from explorer.plots import look  # noqa: F401


@cache
def load_librosa() -> None:
    """In a job, after `load_all`. It may compile for most of a minute, so it keeps nothing else waiting."""
    with _librosa_turn:
        warm_up()


def ahead_of_scipy() -> AbstractContextManager[Any]:
    """For work that should not wait for SciPy, but may import a part of it, as reading a MAT file does."""
    return nullcontext() if load_scipy.cache_info().currsize else _turn
