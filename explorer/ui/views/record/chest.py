"""A round of the chest: one take at each site, with its quality and the bedside finding."""

from markupsafe import Markup

from explorer.model.labels import DEFAULT_CLASSES, VERDICTS
from explorer.model.recording import Recording
from explorer.model.results import Result
from explorer.model.site import DEFAULT_ROUND
from explorer.model.sound import Sound
from explorer.ui.body_map import BodyMap, Spot
from explorer.ui.kit.form import Field
from explorer.ui.kit.text import Text, paragraph
from explorer.ui.kit.widgets import column
from explorer.ui.timeline.timeline import MarkRow
from explorer.ui.views.record.recorder import Plan
from explorer.ui.views.record.station import Bedside, PatientStation
from explorer.ui.workspace import Workspace
from explorer.workflows.analyses import get_analysis
from explorer.workflows.record import takes
from explorer.workflows.run import run_analysis

_FINDINGS = {"": "not given", **{verdict: verdict for verdict in VERDICTS if verdict != "excluded"}}
_COLOURS = {known.name: known.colour for known in DEFAULT_CLASSES}
_DONE = "#7A8494"


class ChestStation(PatientStation):
    plan = Plan("chest", "Start recording", 20, adjustable=True)

    def __init__(self, workspace: Workspace, bedside: Bedside) -> None:
        super().__init__(workspace, bedside, hint="Choose a site, hold the stethoscope still on bare skin, and record.")
        self._site, self._finding, self._note = str(DEFAULT_ROUND[0]), "", ""
        self._person = bedside.person
        self._map, self._where = BodyMap(self._pick), Text()
        self.side = column(self._map, self._where)
        self.main = column(self.verdict, self.actions, self.timeline, gap=0, sizing_mode="stretch_both")

    def receive(self, take: Sound) -> None:
        super().receive(take)
        self.verdict.set(paragraph("Checking the quality…", "muted"))
        settings = self.workspace.settings

        def work(_: object) -> Result:
            return run_analysis(get_analysis("quality"), take, settings)

        self.workspace.jobs.run("", work, lambda result: self._judge(take, result), key="take quality")

    def show(self) -> None:
        person = self.bedside.person
        done = takes.recorded_sites(self.workspace.study, person) if person else {}
        done.pop(takes.MOUTH, None)
        if person != self._person and self.take is None:
            self._site = takes.next_site("", done) or self._site
        self._person = person
        self._map.show({site: _spot(finding) for site, finding in done.items()}, selected=self._site)
        count = sum(str(site) in done for site in DEFAULT_ROUND)
        complete = "The round is complete." if count == len(DEFAULT_ROUND) else ""
        self._where.set(
            Markup("<p>Site: <b>{}</b></p>").format(self._site),
            paragraph(f"{count} of {len(DEFAULT_ROUND)} sites recorded. {complete}", "good" if complete else "muted"),
        )
        finding = Field(
            "select", "Bedside finding", lambda value: self._say(value, self._note), self._finding, _FINDINGS
        )
        note = Field("text", "Note", lambda text: self._say(self._finding, text), self._note, flex="1")
        self.actions.set(*([finding, note, *self.decision_fields(self._keep)] if self.take else []))

    def _pick(self, site: str) -> None:
        self._site = site
        self.show()

    def _say(self, finding: str, note: str) -> None:
        self._finding, self._note = finding, note
        self.show()

    def _judge(self, take: Sound, quality: Result) -> None:
        if take is not self.take:
            return
        advice = " ".join(quality.advice) or ("" if quality.usable else "Record it again.")
        style = "bad" if not quality.usable else "warning" if quality.reasons else "good"
        said = Markup("<b>{}.</b> {} {}").format(quality.summary.capitalize(), advice, " ".join(quality.warnings))
        self.verdict.set(paragraph(said, style))
        self.timeline.set_marks("quality", MarkRow("Quality", quality.segments) if quality.segments else None)

    def _keep(self) -> None:
        self.keep(self._step_on, site=self._site, finding=self._finding or None, note=self._note)

    def _step_on(self, kept: Recording) -> None:
        done = takes.recorded_sites(self.workspace.study, kept.person or "")
        self._site, self._finding, self._note = takes.next_site(self._site, done) or self._site, "", ""


def _spot(finding: str | None) -> Spot:
    letter = {None: "✓", "unsure": "?"}.get(finding) or str(finding)[0].upper()
    return Spot(_COLOURS.get(finding or "", _DONE), letter, f"recorded, {finding}" if finding else "recorded")
