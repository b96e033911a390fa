"""Keep what the microphone recorded: a WAV in the study's folder, with who, where and the bedside finding."""

import hashlib
import threading
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import numpy as np

from dsp.frames import runs
from explorer.engine.study_files import is_writable
from explorer.formats.audio.clip import write_clip
from explorer.formats.hashing import file_hash
from explorer.formats.saving import safe_name, saving
from explorer.model.errors import InputError, UsageError
from explorer.model.labels import VERDICTS
from explorer.model.recording import Recording
from explorer.model.site import DEFAULT_ROUND
from explorer.model.sound import Sound
from explorer.model.users import User
from explorer.study import Study
from explorer.workflows.sharing.access import inside

BEDSIDE = "bedside"
MOUTH = "mouth"
"""The site of a forced exhalation."""
FOLDER = "recorded"

_LONGEST_PART = 40
_DROPOUT_S = 0.005
_KIND = "take"
_keeping = threading.Lock()


def take_owner(study: Study, user: User | None) -> str:
    """A digest of the study and the login. A browser offers a waiting take only to a page with the same one."""
    # The random id of its first class tells this study from an earlier one in the same folder.
    created = [change.after["id"] for change in study.changes(1, limit=1)]
    return hashlib.sha256(repr((str(study.file), created, user and user.name)).encode()).hexdigest()


def check_can_keep(study: Study) -> None:
    if not is_writable(study.root):
        raise InputError(study.root, "This folder is read-only, so recordings cannot be kept. Open another folder.")


def dropouts(sound: Sound) -> str | None:
    """A warning if the input stopped during the take. The edges of such a gap sound like crackles."""
    silent = runs(sound.between(0, sound.duration_s) == 0)
    inner = silent[(silent[:, 0] > 0) & (silent[:, 1] < len(sound.samples))]
    gaps = int((np.diff(inner) >= _DROPOUT_S * sound.rate_hz).sum())
    if not gaps:
        return None
    return f"The input fell silent {'once' if gaps == 1 else f'{gaps} times'}: a busy computer, or a noise gate."


def keep_take(
    study: Study,
    sound: Sound,
    *,
    person: str,
    site: str,
    finding: str | None = None,
    note: str = "",
    attributes: Mapping[str, str] | None = None,
    by: str | None = None,
    take_id: str | None = None,
) -> Recording:
    """Write the sound under a new name, and add it to the study. `finding` is the verdict of rater `bedside`.

    A take that is sent again with the same `take_id` is not stored twice.
    """
    person = person.strip()
    if not person:
        raise UsageError("Enter a patient code first.")
    if finding is not None and finding not in VERDICTS:
        raise UsageError(f"The finding must be one of {', '.join(VERDICTS)}, not {finding!r}.")
    check_can_keep(study)
    study.require_writable()
    details = {"recorded": datetime.now(UTC).isoformat(timespec="seconds"), **(attributes or {})}
    if note.strip() and finding is None:
        details["note"] = note.strip()
    with _keeping:
        if take_id and (earlier := kept_take(study, take_id)):
            return earlier
        path = _written(study, sound, person, site)
        try:
            (found,) = study.scan([path], file_hash)
            described = replace(found, person=person, site=site, attributes={k: v for k, v in details.items() if v})
            with study.transaction():
                (recording,) = study.add_recordings([described])
                if finding is not None:
                    study.set_verdict(study.label_set(BEDSIDE).id, recording.id, finding, note.strip(), by=by)
                if take_id:
                    study.save_document(_KIND, take_id, recording.id)
        except Exception:
            path.unlink()  # The take is still on the page, and keeping it again must not leave a twin.
            raise
    return recording


def kept_take(study: Study, take_id: str) -> Recording | None:
    recording_id = study.document(_KIND, take_id)
    return study.recording(recording_id) if recording_id else None


def todays_blows(study: Study, person: str) -> list[Recording]:
    """The person's guided blows of this day (UTC), oldest first."""
    today = datetime.now(UTC).date().isoformat()
    own = [one for one in study.recordings() if (one.person, one.site, one.file_state) == (person, MOUTH, "present")]
    blows = [one for one in own if one.attributes.get("recorded", "").startswith(today)]
    return sorted(blows, key=lambda one: one.attributes["recorded"])


def recorded_sites(study: Study, person: str) -> dict[str, str | None]:
    """The person's sites that have a recording, each with its bedside finding."""
    sets = [labels.id for labels in study.label_sets() if labels.rater == BEDSIDE and labels.kind == "open"]
    findings = (
        {recording_id: summary.verdict for (_, recording_id), summary in study.summaries(sets).items()} if sets else {}
    )
    own = [one for one in study.recordings() if one.site and one.person == person.strip()]
    own.sort(key=lambda one: one.attributes.get("recorded", ""))
    return {str(one.site): findings.get(one.id) for one in own}


def next_site(current: str, done: Mapping[str, object]) -> str | None:
    """The round's next site after `current` that is not done, or None once the round is complete."""
    sites = [str(site) for site in DEFAULT_ROUND]
    after = sites.index(current) + 1 if current in sites else 0
    return next((site for site in sites[after:] + sites[:after] if site not in done), None)


def _written(study: Study, sound: Sound, person: str, site: str) -> Path:
    code, place = (safe_name(part[:_LONGEST_PART]) for part in (person, site.replace(" ", "-")))
    folder = inside(study.root, study.root / FOLDER / code)
    known = {recording.path.casefold() for recording in study.recordings()}
    names = (folder / f"{code}_{place}_{number}.wav" for number in count(1))
    path = next(name for name in names if not name.exists() and study.relative(name).casefold() not in known)
    with saving() as create, create(path) as file:
        write_clip(file, sound.samples, range(len(sound.samples)), sound.rate_hz)
    return path
