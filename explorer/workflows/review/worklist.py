"""A study's recordings with their labels in brief, held in memory so that searching 10,000 takes an instant."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from explorer.model.errors import UsageError
from explorer.model.labels import EXCLUSION_REASONS, LabelSet
from explorer.model.recording import Recording, by_name, natural_key
from explorer.model.review_state import Summary
from explorer.model.users import User
from explorer.study import Study
from explorer.workflows.review.raters import title
from explorer.workflows.review.screening import Scores
from explorer.workflows.review.verdict_agreement import in_order
from explorer.workflows.review.verdicts import folded, sounds_in, summary_verdict

STATUSES = ("to do", "started", "finished", "excluded", "disagreed", "file problem")
ORDERS = ("name", "patient", "site", "label", "status", "rater", "doubts most", "least sure")
MODEL_ORDERS = ORDERS[-2:]
NO_SITE = "no site"

_MOST_TO_FOLLOW = 100


@dataclass(frozen=True)
class Query:
    """An empty field lets everything through."""

    text: str = ""
    """Words that must all occur in the path, patient, site or details."""
    person: str = ""
    site: str = ""
    label: str = ""
    """A verdict or a segment's class, by `rater` if that is given and otherwise by anyone."""
    status: str = ""
    """The viewer's own, whoever `rater` is."""
    rater: str = ""
    """A label set's id. Only the recordings that it has touched are listed."""
    order: str = "name"
    descending: bool = False


@dataclass(frozen=True)
class Exclusions:
    """Tables I and II of Chamberlain et al. 2015, for one rater."""

    by_reason: Mapping[str, int]
    by_site: Mapping[str, Mapping[str, int]]
    """For each site, the count of each reason."""
    reviewed: Mapping[str, int]
    """For each site, how many recordings are finished or excluded."""

    def table(self) -> tuple[list[str], list[list[object]]]:
        """The columns, and a row for each site."""
        rows: list[list[object]] = []
        for site, reasons in self.by_site.items():
            reviewed, excluded = self.reviewed[site], sum(reasons.values())
            counts = [reasons.get(reason, 0) for reason in self.by_reason]
            rows.append([site, reviewed, excluded, round(100 - 100 * excluded / reviewed), *counts])
        return ["Site", "Reviewed", "Excluded", "Usable (%)", *self.by_reason], rows


class Worklist:
    """As one person sees it: `own` is the set that they label into, and `user` decides which others are visible."""

    def __init__(self, study: Study, own: LabelSet, user: User | None = None) -> None:
        self.study, self.own, self.user = study, own, user
        self.scores: dict[str, Scores] = {}
        self.sets: dict[str, LabelSet] = {}
        self._statuses: dict[str, str] = {}
        self._scored_sounds: dict[str, object] = {}
        self._position = 0
        self._load()

    def refresh(self) -> set[str] | None:
        """Catch up with the study. Returns the ids of the recordings that changed, or None if anything may have."""
        position = self.study.last_edit()
        if position == self._position:
            return set()
        touched = self.study.changed_since(self._position)
        if len(touched) > _MOST_TO_FOLLOW or touched - self.recordings.keys() or self._visible_sets() != self.sets:
            self._load()
            return None
        for recording_id in touched:
            self._hold(self.study.recording(recording_id))
            found = self.study.summaries(self.sets, recording_id=recording_id)
            self._summaries[recording_id] = {set_id: summary for (set_id, _), summary in found.items()}
            self._statuses[recording_id] = _status(self.summary(recording_id))
        self._position = position
        return touched

    def select(self, query: Query) -> list[str]:
        """The ids of the recordings that match, in order."""
        if query.order not in ORDERS:
            raise UsageError(f"A worklist's order is one of {', '.join(ORDERS)}, not {query.order!r}.")
        if query.status and query.status not in STATUSES:
            raise UsageError(f"A status is one of {', '.join(STATUSES)}, not {query.status!r}.")
        ids = list(self.recordings)
        for test in self._tests(query):
            ids = list(filter(test, ids))
        if query.order == "name":
            return ids[::-1] if query.descending else ids
        key = self._sort_key(query)
        keys = {one: key(one) for one in ids}
        known = sorted((one for one in ids if keys[one] is not None), key=keys.__getitem__, reverse=query.descending)
        return known + [one for one in ids if keys[one] is None]

    def summaries(self, recording_id: str) -> Mapping[str, Summary]:
        """By label set's id."""
        return self._summaries[recording_id]

    def summary(self, recording_id: str, set_id: str = "") -> Summary | None:
        return self._summaries[recording_id].get(set_id or self.own.id)

    def status(self, recording_id: str) -> str:
        return self._statuses[recording_id]

    def is_done(self, recording_id: str) -> bool:
        return self._statuses[recording_id] in ("finished", "excluded")

    def verdicts(self, recording_id: str) -> dict[LabelSet, str]:
        """Each verdict that there is: the viewer's own first, then a consensus, then the others."""
        found = ((self.sets[set_id], summary) for set_id, summary in self._summaries[recording_id].items())
        ranked = sorted(found, key=lambda pair: self._rank[pair[0].id])
        return {one: verdict for one, summary in ranked if (verdict := summary_verdict(one, summary))}

    def verdict(self, recording_id: str, set_id: str = "") -> str | None:
        """That set's verdict, or without one the first of `verdicts`."""
        if set_id:
            return summary_verdict(self.sets[set_id], self.summary(recording_id, set_id))
        return next(iter(self.verdicts(recording_id).values()), None)

    def progress(self, ids: Iterable[str]) -> Counter[str]:
        """How many of these recordings have each status."""
        return Counter(map(self._statuses.__getitem__, ids))

    def of_person(self, recording: Recording) -> list[Recording]:
        """That patient's recordings, or only this one where the patient is not known."""
        if recording.person is None:
            return [recording]
        return [other for other in self.recordings.values() if other.person == recording.person]

    def people(self) -> list[str]:
        return sorted({found.person for found in self.recordings.values() if found.person}, key=natural_key)

    def sites(self) -> list[str]:
        return sorted({found.site or NO_SITE for found in self.recordings.values()})

    def used_sets(self) -> list[LabelSet]:
        used = set[str]().union(*self._summaries.values())
        return [found for found in self.sets.values() if found.id in used]

    def choices(self) -> dict[str, dict[str, str]]:
        """For each field of a query, the values on offer and their titles."""
        names = {
            "status": STATUSES,
            "label": self.label_names(),
            "person": self.people(),
            "site": self.sites(),
            "order": ORDERS,
        }
        raters = {one.id: title(one) for one in (self.own, *self.used_sets())}
        return {field: {name: name for name in values} for field, values in names.items()} | {"rater": raters}

    def label_names(self) -> tuple[str, ...]:
        summaries = [summary for by_set in self._summaries.values() for summary in by_set.values()]
        names = {name for summary in summaries for name in (summary.verdict, *summary.counts) if name}
        return in_order(names | {"normal", "wheeze", "crackle"})

    def exclusions(self, set_id: str = "") -> Exclusions:
        by_site: dict[str, Counter[str]] = {}
        reviewed: Counter[str] = Counter()
        for recording in self.recordings.values():
            summary, site = self.summary(recording.id, set_id), recording.site or NO_SITE
            if summary and self.verdict(recording.id, set_id or self.own.id):
                reviewed[site] += 1
                by_site.setdefault(site, Counter()).update([_reason(summary)] * (summary.status == "excluded"))
        by_reason = sum(by_site.values(), Counter[str]())
        return Exclusions(dict(by_reason.most_common()), dict(sorted(by_site.items())), dict(reviewed))

    def _load(self) -> None:
        # The position is read first, so an edit made meanwhile is seen twice rather than never.
        self._position = self.study.last_edit()
        self.sets = self._visible_sets()
        ranked = sorted(self.sets.values(), key=lambda found: (found != self.own, found.kind != "consensus"))
        self._rank = {found.id: rank for rank, found in enumerate(ranked)}
        self.recordings: dict[str, Recording] = {}
        self._words: dict[str, str] = {}
        for recording in by_name(self.study.recordings()):
            self._hold(recording)
        self._summaries: dict[str, dict[str, Summary]] = {recording_id: {} for recording_id in self.recordings}
        for (set_id, recording_id), summary in self.study.summaries(self.sets).items():
            self._summaries.setdefault(recording_id, {})[set_id] = summary
        self._statuses = {recording_id: _status(self.summary(recording_id)) for recording_id in self.recordings}

    def _visible_sets(self) -> dict[str, LabelSet]:
        visible = [found for found in self.study.visible_sets(self.user) if found.kind != "quiz"]
        return {found.id: found for found in (*visible, self.own)}

    def _hold(self, recording: Recording) -> None:
        self.recordings[recording.id] = recording
        # Scores belong to a sound, which another file or another channel replaces.
        if self._scored_sounds.get(recording.id) != recording.sound_identity:
            self._scored_sounds[recording.id] = recording.sound_identity
            self.scores.pop(recording.id, None)
        words = (recording.path, recording.person or "", recording.site or "", *recording.attributes.values())
        self._words[recording.id] = "\n".join(words).casefold()

    def _tests(self, query: Query) -> list[Callable[[str], bool]]:
        words = query.text.casefold().split()
        tests: list[tuple[object, Callable[[str], bool]]] = [
            (query.person, lambda one: self.recordings[one].person == query.person),
            (query.site, lambda one: (self.recordings[one].site or NO_SITE) == query.site),
            (query.rater, lambda one: query.rater in self._summaries[one]),
            (words, lambda one: all(word in self._words[one] for word in words)),
            (query.status, lambda one: self._has_status(one, query.status)),
            (query.label, lambda one: self._has_label(one, query)),
        ]
        return [test for wanted, test in tests if wanted]

    def _has_status(self, recording_id: str, status: str) -> bool:
        if status == "disagreed":
            return len(self._summaries[recording_id]) > 1 and len(set(self.verdicts(recording_id).values())) > 1
        if status == "file problem":
            return self.recordings[recording_id].file_state != "present" or self.recordings[recording_id].duplicate
        own = self.status(recording_id)
        return own == status or (status, own) == ("to do", "started")

    def _has_label(self, recording_id: str, query: Query) -> bool:
        for set_id, summary in self._summaries[recording_id].items():
            if query.rater in ("", set_id):
                verdict = summary_verdict(self.sets[set_id], summary) or ""
                names = {verdict, summary.verdict, *(sounds_in(verdict) or ())}
                # One normal breath does not make a recording normal.
                timed = {name for drawn in summary.counts for name in (drawn, folded(drawn))} - {"normal"}
                if query.label in names | timed:
                    return True
        return False

    def _sort_key(self, query: Query) -> Callable[[str], Any]:
        """None sorts last, in either direction."""

        def doubt(one: str) -> float | None:
            value = self.scores[one].doubt(self.verdict(one, query.rater)) if one in self.scores else None
            return None if value is None else -value

        keys: dict[str, Callable[[str], Any]] = {
            "patient": lambda one: natural_key(self.recordings[one].person or "") or None,
            "site": lambda one: self.recordings[one].site,
            "label": lambda one: self.verdict(one, query.rater),
            "status": lambda one: STATUSES.index(self.status(one)),
            "rater": lambda one: sorted(self.sets[set_id].rater for set_id in self._summaries[one]) or None,
            "doubts most": doubt,
            "least sure": lambda one: self.scores[one].certainty if one in self.scores else None,
        }
        return keys[query.order]


def next_to_do(ids: Sequence[str], current: str | None, is_done: Callable[[str], bool]) -> str | None:
    """The first recording after `current` that is still to do, going round to the start."""
    after = ids.index(current) + 1 if current in ids else 0
    return next((one for one in (*ids[after:], *ids[:after]) if one != current and not is_done(one)), None)


def _status(summary: Summary | None) -> str:
    return "to do" if summary is None else summary.status or "started"


def _reason(summary: Summary) -> str:
    """The note of an exclusion starts with its reason, and may go on after a colon."""
    first = summary.note.partition(":")[0].strip().lower()
    return first if first in EXCLUSION_REASONS else summary.note.strip().lower() or "no reason given"
