"""KAUH (Fraiwan et al. 2021), whose file names hold what was heard: `BP106_Asthma,E W,P L U,45,F.wav`."""

import re
from pathlib import Path

from explorer.formats.labels.entries import Cursor, LabelFile

_NAME = re.compile(r"[BDE]P\d+_.*,(?P<heard>[^,]*),[^,]*,\s*\d+\s*,\s*[MFmf]\s*(\.\w+)?")
_SOUNDS = {"w": "wheeze", "c": "crackle", "crep": "crackle", "n": "normal"}
_PHASES = {"i": "inspiration", "e": "expiration"}


def read_kauh_name(path: Path) -> LabelFile | None:
    """None for any other name."""
    found = _NAME.fullmatch(path.name)
    if not found:
        return None
    codes = found["heard"].lower().split()
    sounds = {_SOUNDS[code] for code in codes if code in _SOUNDS}
    phases = {_PHASES[code] for code in codes if code in _PHASES}
    added = sorted(sounds - {"normal"})
    # Bronchial breathing alone is not normal, and is neither of the other two.
    verdict = "both" if len(added) == 2 else added[0] if added else "normal" if sounds else "unsure"
    phase, note = phases.pop() if len(phases) == 1 else None, "" if sounds else found["heard"].strip()
    entry = Cursor(path, "The name").entry(None, None, found["heard"], label=verdict, phase=phase, note=note)
    return LabelFile("KAUH", [entry])
