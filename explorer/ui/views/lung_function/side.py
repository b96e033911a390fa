"""The side panel: the estimate from sound with its limit, and the spirometer's reading."""

from typing import Any

from markupsafe import Markup

from explorer.model.blow import LIMIT, NO_BLOW, BlowReading
from explorer.model.calibration import Calibration
from explorer.model.errors import UsageError
from explorer.model.roles import may
from explorer.model.spirometry import Spirometry
from explorer.ui.kit.form import Field, Form
from explorer.ui.kit.text import Text, heading, paragraph, table
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.lung_function.blows import HeardBlows
from explorer.ui.views.lung_function.charts import percent
from explorer.ui.views.lung_function.spirometer import Spirometer
from explorer.workflows.lung.calibration.stored import kept_calibrations
from explorer.workflows.lung.calibration.tables import calibrated_table
from explorer.workflows.lung.lung_session import keep_detail

_SMALL = {"font-size": "12px"}
_RATIO = Markup('<p role="status" aria-label="{}">FEV1/FVC <b style="font-size:20px">{}</b> {}</p>')


class SidePanel:
    def __init__(self, workspace: Workspace, blows: HeardBlows, spirometer: Spirometer) -> None:
        self.workspace, self.blows, self.spirometer = workspace, blows, spirometer
        self._estimate, self._measured = Text(styles=_SMALL), Text(styles=_SMALL)
        self._ends, self._subject = Form(), Form()
        self._calibrations: dict[str, Calibration] = {}
        self.layout = column(self._estimate, self._ends, self._measured, self._subject, gap=2)

    def show(self) -> None:
        spirometer = self.spirometer
        self._calibrations = self.workspace.guarded(kept_calibrations)(self.workspace.study) or {}
        self.show_estimate()
        self._ends.set(*self.blows.end_fields(), self._device_field())
        self._estimate.visible = self._ends.visible = not spirometer.loose
        self._measured.set(heading("Spirometer"), *self._spirometry(spirometer.result))
        has_trace = spirometer.loose or spirometer.result is not None
        fields = [*spirometer.subject_fields(), *spirometer.choice_fields()] if has_trace else []
        self._subject.set(*fields, *spirometer.reading_fields())

    def _device_field(self) -> Field | None:
        recording = self.workspace.opened.recording
        if self.blows.chosen is None or not self._calibrations:
            return None
        device, locked = recording.attributes.get("device", ""), not may(self.workspace.user, "details")
        devices = {"": "unknown", **{name: name for name in (*self._calibrations, device) if name}}
        return Field(
            "select",
            "Recorded with",
            self._name_device,
            device,
            devices,
            "1 1 100%",
            disabled=locked,
            edits=True,
            about=recording.id,
        )

    def _name_device(self, device: str, recording_id: str) -> None:
        study, rater = self.workspace.study, self.workspace.rater
        self.workspace.save(lambda: keep_detail(study, recording_id, "device", device, rater=rater))

    def show_estimate(self) -> None:
        """The part that follows TH_P while it is dragged."""
        reading, mapped = self.blows.reading(), self.blows.chosen
        if reading is None or mapped is None:
            found = self.blows.trials is not None
            advice = f"{NO_BLOW.capitalize()}. To read a stretch anyway, select it."
            waiting = "Looking for a blow…" if self.workspace.opened.sound else "No recording is open."
            return self._estimate.set(heading("From sound"), paragraph(advice if found else waiting, "muted"))
        subject = "uncalibrated" if mapped.blow else "of the selection, not a blow"
        return self._estimate.set(
            heading("From sound"),
            _RATIO.format("FEV1/FVC from sound", percent(reading.fev1_fvc_pct), subject),
            paragraph(LIMIT, "muted"),
            *(paragraph(warning, "warning") for warning in reading.warnings),
            *(self._calibrated(reading) if mapped.blow else ()),
        )

    def _calibrated(self, reading: BlowReading) -> list[Any]:
        device = self.workspace.opened.recording.attributes.get("device", "")
        if (calibration := self._calibrations.get(device)) is None:
            return []
        try:
            values = table(*calibrated_table(calibration, reading))
        except UsageError as refusal:
            return [paragraph(refusal, "muted")]
        better = all(fit.better for fit in calibration.fits.values())
        return [values, paragraph(calibration.verdict, "" if better else "warning")]

    def _spirometry(self, result: Spirometry | None) -> list[Any]:
        if result is None:
            problem = self.spirometer.problem
            return [
                paragraph(problem, "bad") if problem else paragraph("Pair a trace, or open one by itself.", "muted")
            ]
        litres = f"({result.fev1_l:.2f} of {result.fvc_l:.2f} L)" if result.fev1_l and result.fvc_l else ""
        ratio = _RATIO.format("FEV1/FVC by spirometer", percent(result.fev1_fvc_pct), litres) if result.blows else ""
        summary = result.interpretation.summary
        notes = [note for note in result.warnings if NO_BLOW not in note.lower()]
        return [ratio, paragraph(summary), *(paragraph(note, "warning") for note in notes)]
