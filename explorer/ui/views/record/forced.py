"""A guided forced exhalation: three trials, each with its curves at once."""

from dataclasses import replace

from markupsafe import Markup

from explorer.analyses.blow import main_blow_map, read_blow
from explorer.engine.blow_ends import kept_blow_ends
from explorer.model.blow import LIMIT, NO_BLOW, BlowEnds, BlowReading
from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.ui.kit.text import Text, heading, paragraph, table
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.lung_function.charts import Curves, percent
from explorer.ui.views.record.procedure import Bedside, PatientProcedure
from explorer.ui.views.record.recorder import Plan
from explorer.workflows.opening.studies import load_sound
from explorer.workflows.record.takes import todays_blows

_TRIALS = 3
_CUES = (
    (0.0, "Stay quiet…"),
    (1.5, "Breathe in, all the way"),
    (4.5, "Blast it out!"),
    (6.0, "Keep going, until empty"),
    (13.0, "Stop when empty"),
)
_PLAN = Plan("forced", "", 20, cues=_CUES)
_STEPS = (
    "Sit upright. Keep the microphone at the same distance for every trial, and follow the cues. "
    "Blow without using the voice, and rest between trials. Stop if dizzy."
)


class ForcedProcedure(PatientProcedure):
    """The trials on show are the patient's blows of today, as the study has them."""

    def __init__(self, workspace: Workspace, bedside: Bedside) -> None:
        super().__init__(workspace, bedside, hint="Start a trial. Its curves appear as soon as it ends.")
        self._trials: list[Recording] = []
        self._readings: dict[str, BlowReading | None] = {}
        self._read_from: object = None
        self._waiting: BlowReading | None = None
        self._curves = Curves(workspace, height=240)
        self.side = Text(on_action=self._open)
        self.layout = column(self.verdict, self.timeline, self._curves.layout, gap=0, sizing_mode="stretch_both")

    def receive(self, sound: Sound | None) -> None:
        self._waiting = None
        super().receive(sound)

    def judge(self, sound: Sound) -> None:
        settings = self.workspace.settings
        self.verdict.set(paragraph("Looking for the blow…", "muted"))
        self.workspace.jobs.run(
            "", lambda _: _read(sound, settings), lambda found: self._show_blow(sound, found), key="take blow"
        )

    def show(self) -> None:
        study, settings = self.workspace.study, self.workspace.settings
        trials = self._trials = todays_blows(study, self.bedside.person)
        number = len(trials) + 1
        self.plan = replace(
            _PLAN, button=f"Start trial {number} of {_TRIALS}" if number <= _TRIALS else "Another trial"
        )
        ends = {one.id: kept_blow_ends(study, one.id) for one in trials}

        def work(_: Progress) -> dict[str, BlowReading | None]:
            return {one.id: _read(load_sound(study, one), settings, ends[one.id]) for one in trials}

        def show(readings: dict[str, BlowReading | None]) -> None:
            self._readings = readings
            self._draw()

        if (ends, settings) != self._read_from:
            self._read_from = ends, settings
            self.workspace.jobs.run("", work, show, key="kept blows")
        self._draw()

    def _draw(self) -> None:
        kept = [self._readings.get(one.id) for one in self._trials]
        named = [(f"Trial {number}", reading) for number, reading in enumerate([*kept, self._waiting], 1) if reading]
        self._curves.show(named)
        self._curves.layout.visible = bool(named)
        link = Markup('<button class="quiet" data-action="{}">Open</button>')
        rows = [
            [number, percent(reading.fev1_fvc_pct if reading else None), link.format(recording.id)]
            for number, (recording, reading) in enumerate(zip(self._trials, kept, strict=True), 1)
        ]
        results = [heading("Trials kept today"), table(["Trial", "FEV1/FVC", ""], rows)] if rows else []
        ratios = [reading.fev1_fvc_pct for reading in kept if reading and reading.fev1_fvc_pct]
        if len(ratios) >= _TRIALS:
            results.append(paragraph(f"Done. The trials span {max(ratios) - min(ratios):.0f} points.", "good"))
        self.side.set(paragraph(_STEPS), *results, paragraph(LIMIT, "muted"))

    def _show_blow(self, sound: Sound, reading: BlowReading | None) -> None:
        if sound is not self.timeline.sound:
            return
        self._waiting = reading
        if reading is None:
            self.verdict.set(paragraph(f"{NO_BLOW.capitalize()}. Blow harder or closer, and retake.", "bad"))
        else:
            ratio = Markup("FEV1/FVC <b>{}</b>, an uncalibrated estimate.").format(percent(reading.fev1_fvc_pct))
            self.verdict.set(paragraph(ratio), *(paragraph(warning, "warning") for warning in reading.warnings))
        self._draw()

    def _open(self, recording_id: str) -> None:
        self.workspace.opened.open(recording_id)
        self.workspace.tab = "Lung function"


def _read(sound: Sound, settings: Settings, ends: BlowEnds = ()) -> BlowReading | None:
    mapped = main_blow_map(sound, settings["transform"], ends)
    return read_blow(mapped, settings["th_p"]) if mapped else None
