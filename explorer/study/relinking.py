"""Which known file a newly found one is, after renames."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from posixpath import basename


def renames(
    known: Mapping[str, str], found: Mapping[str, str], gone: Callable[[str, list[str]], bool]
) -> dict[str, str]:
    """Old path to new path. Both mappings take a path to a content hash.

    `gone(path, candidates)` says whether a known file that was not among those found has left its place.
    """
    arrivals = defaultdict(list)
    for path, content_hash in found.items():
        if known.get(path) != content_hash:
            arrivals[content_hash].append(path)
    departures = defaultdict(list)
    for path, content_hash in sorted(known.items()):
        if content_hash in arrivals:
            left = found[path] != content_hash if path in found else gone(path, arrivals[content_hash])
            if left:
                departures[content_hash].append(path)
    moves = {}
    for content_hash, old_paths in departures.items():
        moves.update(_pair_off(old_paths, sorted(arrivals[content_hash])))
    # Two recordings never share a path: a file that was overwritten by another counts as changed.
    while blocked := [old for old, new in moves.items() if new in known and new not in moves]:
        for old in blocked:
            del moves[old]
    return moves


def _pair_off(old_paths: list[str], new_paths: list[str]) -> dict[str, str]:
    """Identical files that moved together keep their own labels, where their names tell them apart."""
    moves = {}
    for old in old_paths:
        if namesake := next((new for new in new_paths if basename(new) == basename(old)), None):
            moves[old] = namesake
            new_paths.remove(namesake)
    return moves | dict(zip([old for old in old_paths if old not in moves], new_paths, strict=False))
