"""Praat's TextGrid, long or short. Praat reads both as a bare run of numbers and strings, and so does this."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from explorer.formats.labels.entries import Cursor, Entry, LabelFile, check_label_count, plain_number
from explorer.model.errors import InputError
from explorer.model.labels import Segment

_TOKEN = re.compile(
    r'"(?P<text>[^"]*+(?:""[^"]*+)*+)"|![^\r\n]*|\[[^\]\r\n]{0,20}\]|(?P<flag><\w+>)|(?P<number>[-+.\d][^\s"]*)|[A-Za-z_]\w*'
)


def is_textgrid(text: str) -> bool:
    return "ooTextFile" in text[:200]


class _Tokens:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._text = path, text
        self._found = (found for found in _TOKEN.finditer(text) if found.lastgroup)
        self._line, self._position = 1, 0

    @property
    def cursor(self) -> Cursor:
        return Cursor(self._path, f"Line {self._line}")

    def take(self, kind: str) -> str:
        found = next(self._found, None)
        if found is None:
            raise InputError(self._path, "The TextGrid is cut off: it ends before its last tier does.")
        self._line += self._text.count("\n", self._position, found.start())
        self._position = found.start()
        if found.lastgroup != kind:
            raise self.cursor.refusal(f"the TextGrid is damaged: a {kind} belongs here.")
        return found[kind].replace('""', '"')

    def number(self) -> float:
        value = self.cursor.number(self.take("number").replace(",", "."), "value")
        if value is None:
            raise self.cursor.refusal("the TextGrid is damaged: a number belongs here.")
        return value

    def count(self) -> int:
        count = self.number()
        check_label_count(self._path, count / 2)  # Up to every other interval is a blank.
        return int(count)

    def finish(self) -> None:
        if next(self._found, None):
            raise self.cursor.refusal("the TextGrid is damaged: more follows than its sizes say.")


def read_textgrid(path: Path, text: str) -> LabelFile:
    tokens = _Tokens(path, text)
    tokens.take("text")
    if tokens.take("text") != "TextGrid":
        raise InputError(path, "This Praat file is not a TextGrid.")
    tokens.number(), tokens.number()
    tiers = tokens.count() if tokens.take("flag") == "<exists>" else 0
    entries = [entry for _ in range(tiers) for entry in _tier(path, tokens)]
    tokens.finish()
    return LabelFile("Praat TextGrid", entries)


def _tier(path: Path, tokens: _Tokens) -> Iterator[Entry]:
    kind, name = tokens.take("text"), tokens.take("text")
    if kind not in ("IntervalTier", "TextTier"):
        raise tokens.cursor.refusal("the TextGrid is damaged: a tier belongs here.")
    tokens.number(), tokens.number()
    for _ in range(tokens.count()):
        start_s = tokens.number()
        end_s = tokens.number() if kind == "IntervalTier" else start_s
        text = tokens.take("text")
        if text.strip() or kind == "TextTier":
            yield tokens.cursor.entry(start_s, end_s, text, origin={"file": path.name, "text": text, "tier": name})


def write_textgrid(by_rater: Mapping[str, Sequence[Segment]], duration_s: float) -> str:
    """Timed segments, in the long form. Each rater has as many tiers as their labels' overlaps need."""
    end_s = max([duration_s, *(segment.end_s or 0 for segments in by_rater.values() for segment in segments)]) or 1.0
    tiers: dict[str, list[Segment]] = {}
    for rater, segments in by_rater.items():
        for suffix, points in (("", False), (" points", True)):
            for layer in _layers([segment for segment in segments if (segment.start_s == segment.end_s) == points]):
                names = (f"{rater}{suffix}" + (f" {n}" if n > 1 else "") for n in range(1, len(tiers) + 2))
                tiers[next(name for name in names if name not in tiers)] = layer
    tiers = tiers or {"labels": []}
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0", f"xmax = {plain_number(end_s)}"]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, layer) in enumerate(tiers.items(), 1):
        lines += [f"    item [{number}]:", *(f"        {line}" for line in _tier_lines(name, layer, end_s))]
    return "\n".join(lines) + "\n"


def _layers(segments: list[Segment]) -> list[list[Segment]]:
    layers: list[list[Segment]] = []
    for segment in sorted(segments, key=lambda segment: (segment.start_s, segment.end_s)):
        start_s = segment.start_s or 0
        free = (layer for layer in layers if (layer[-1].end_s or 0) <= start_s and layer[-1].start_s != start_s)
        if (layer := next(free, None)) is None:
            layers.append(layer := [])
        layer.append(segment)
    return layers


def _tier_lines(name: str, layer: list[Segment], end_s: float) -> Iterator[str]:
    points = bool(layer) and layer[0].start_s == layer[0].end_s
    yield from (f'class = "{"TextTier" if points else "IntervalTier"}"', f"name = {_string(name)}")
    yield from ("xmin = 0", f"xmax = {plain_number(end_s)}")
    if points:
        yield f"points: size = {len(layer)}"
        for number, point in enumerate(layer, 1):
            yield f"points [{number}]:"
            yield from (f"    number = {plain_number(point.start_s or 0)}", f"    mark = {_string(point.label)}")
        return
    intervals = list(_tiled(layer, end_s))
    yield f"intervals: size = {len(intervals)}"
    for number, (first, last, text) in enumerate(intervals, 1):
        yield from (f"intervals [{number}]:", f"    xmin = {plain_number(first)}", f"    xmax = {plain_number(last)}")
        yield f"    text = {_string(text)}"


def _tiled(layer: list[Segment], end_s: float) -> Iterator[tuple[float, float, str]]:
    """Praat wants a tier's intervals to cover it, so blanks go between the labels."""
    reached = 0.0
    for segment in layer:
        first, last = segment.start_s or 0, segment.end_s or 0
        if first > reached:
            yield reached, first, ""
        yield first, last, segment.label
        reached = last
    if reached < end_s:
        yield reached, end_s, ""


def _string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
