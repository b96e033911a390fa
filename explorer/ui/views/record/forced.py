"""A guided forced exhalation: three trials, each with its curves at once."""

from dataclasses import replace

from markupsafe import Markup

from explorer.model.blow import LIMIT, NO_BLOW, BlowReading
from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.ui.kit.text import Text, heading, paragraph, table
from explorer.ui.kit.widgets import column
from explorer.ui.views.lung_function.charts import Curves, percent
from explorer.ui.views.record.recorder import Plan
from explorer.ui.views.record.station import Bedside, PatientStation
from explorer.ui.workspace import Workspace
from explorer.workflows.lung.blow import blow_map, read_blow
from explorer.workflows.record.takes import MOUTH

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


class ForcedStation(PatientStation):
    def __init__(self, workspace: Workspace, bedside: Bedside) -> None:
        super().__init__(workspace, bedside, hint="Start a trial. Its curves appear as soon as it ends.")
        self._kept: dict[str, list[tuple[Recording, BlowReading | None]]] = {}
        self._reading: BlowReading | None = None
        self._curves = Curves(workspace, height=240)
        self.side = Text(on_action=self._open)
        self.main = column(
            self.verdict, self.actions, self.timeline, self._curves.layout, gap=0, sizing_mode="stretch_both"
        )

    def receive(self, take: Sound) -> None:
        super().receive(take)
        self._reading, settings = None, self.workspace.settings
        self.verdict.set(paragraph("Looking for the blow…", "muted"))

        def work(_: Progress) -> BlowReading | None:
            mapped = blow_map(take, settings)
            return read_blow(mapped, settings["th_p"]) if mapped else None

        self.workspace.jobs.run("", work, lambda found: self._judge(take, found), key="take blow")

    def show(self) -> None:
        kept = self._kept.get(self.bedside.person, [])
        number = len(kept) + 1
        self.plan = replace(
            _PLAN, button=f"Start trial {number} of {_TRIALS}" if number <= _TRIALS else "Another trial"
        )
        self.actions.set(*(self.decision_fields(self._keep) if self.take else []))
        readings = [reading for _, reading in kept] + ([self._reading] if self.take else [])
        named = [(f"Trial {number}", reading) for number, reading in enumerate(readings, 1) if reading]
        self._curves.show(named)
        self._curves.layout.visible = bool(named)
        link = Markup('<button class="quiet" data-action="{}">Open</button>')
        rows = [
            [number, percent(reading.fev1_fvc_pct if reading else None), link.format(recording.id)]
            for number, (recording, reading) in enumerate(kept, 1)
        ]
        results = [heading("Trials kept"), table(["Trial", "FEV1/FVC", ""], rows)] if rows else []
        ratios = [reading.fev1_fvc_pct for _, reading in kept if reading and reading.fev1_fvc_pct]
        if len(ratios) >= _TRIALS:
            results.append(paragraph(f"Done. The trials span {max(ratios) - min(ratios):.0f} points.", "good"))
        self.side.set(paragraph(_STEPS), *results, paragraph(LIMIT, "muted"))

    def _judge(self, take: Sound, reading: BlowReading | None) -> None:
        if take is not self.take:
            return
        self._reading = reading
        if reading is None:
            self.verdict.set(paragraph(f"{NO_BLOW.capitalize()}. Blow harder or closer, and retake.", "bad"))
        else:
            ratio = Markup("FEV1/FVC <b>{}</b>, an uncalibrated estimate.").format(percent(reading.fev1_fvc_pct))
            self.verdict.set(paragraph(ratio), *(paragraph(warning, "warning") for warning in reading.warnings))
        self.show()

    def _keep(self) -> None:
        self.keep(lambda kept: self._kept.setdefault(kept.person or "", []).append((kept, self._reading)), site=MOUTH)

    def _open(self, recording_id: str) -> None:
        self.workspace.desk.open(recording_id)
        self.workspace.tab = "Lung function"
