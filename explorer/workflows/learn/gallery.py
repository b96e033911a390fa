"""The gallery: what each sound is like, with simulated examples and a teacher's real ones."""

import hashlib
import tomllib
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files

from dsp.simulate import example
from explorer.model.errors import UsageError
from explorer.model.labels import Segment
from explorer.study import Study
from explorer.workflows.learn.clips import Clip, cut, recorded_sound, simulated_clip
from explorer.workflows.learn.stored import store, stored

_KIND = "gallery example"
SHORTEST_EXAMPLE_S, LONGEST_EXAMPLE_S = 0.5, 60


@dataclass(frozen=True)
class Topic:
    name: str
    classes: list[str]
    listen: str
    look: str
    meaning: str
    exercise: str


@dataclass(frozen=True)
class RealExample:
    """A stretch of a study's recording, with the labels that it had when the teacher chose it."""

    id: str
    topic: str
    title: str
    note: str
    recording_id: str
    start_s: float
    end_s: float
    labels: list[tuple[float, float, str]]


@cache
def topics() -> dict[str, Topic]:
    entries = tomllib.loads(files(__package__).joinpath("gallery.toml").read_text(encoding="utf-8"))
    return {name: Topic(name, **entry) for name, entry in entries.items()}


def topics_of(label: str) -> list[Topic]:
    """A class with subtypes has a topic for each, since its label does not say which was heard."""
    return [topic for topic in topics().values() if label in topic.classes]


def simulated_example(topic: str, seed: int = 0) -> Clip:
    return simulated_clip(example(topic, seed=seed))


def real_examples(study: Study) -> list[RealExample]:
    examples = (RealExample(**{**fields, "id": name}) for name, fields in stored(study, _KIND).items())
    return sorted(examples, key=lambda found: found.title.casefold())


def add_example(
    study: Study,
    recording_id: str,
    span_s: tuple[float, float],
    *,
    topic: str,
    title: str,
    note: str = "",
    segments: Iterable[Segment] = (),
    rater: str | None = None,
) -> str:
    """Students get the title, the note and the stretch with its labels, but not the recording's name."""
    start_s, end_s = span_s
    if topic not in topics():
        raise UsageError(f"There is no topic {topic!r}. Choose from {', '.join(topics())}.")
    if not title.strip():
        raise UsageError("Give the example a title.")
    if start_s < 0 or not SHORTEST_EXAMPLE_S <= end_s - start_s <= LONGEST_EXAMPLE_S:
        raise UsageError(f"Select a stretch of {SHORTEST_EXAMPLE_S} to {LONGEST_EXAMPLE_S} s for the example.")
    clip = cut(recorded_sound(study, recording_id), segments, start_s, end_s)
    labels = [(start_s + (s.start_s or 0), start_s + (s.end_s or 0), s.label) for s in clip.segments]
    fields = asdict(RealExample("", topic, title.strip(), note.strip(), recording_id, start_s, end_s, labels))
    del fields["id"]
    # Named by its content, so that an edit which is sent twice adds one example.
    return store(study, _KIND, fields, rater=rater, name=hashlib.sha256(repr(fields).encode()).hexdigest()[:32])


def remove_example(study: Study, example_id: str, *, rater: str | None = None) -> None:
    study.save_document(_KIND, example_id, None, rater=rater)


def example_clip(study: Study, chosen: RealExample) -> Clip:
    simulated = study.recording(chosen.recording_id).attributes.get("simulated") == "yes"
    segments = [Segment(*label) for label in chosen.labels]
    return cut(recorded_sound(study, chosen.recording_id), segments, chosen.start_s, chosen.end_s, simulated=simulated)
