"""How far the chosen raters agree, beside the cases to hear and to settle."""

import json
import tempfile
from functools import partial
from pathlib import Path

from markupsafe import Markup

from explorer.model.labels import LabelSet
from explorer.model.progress import Progress
from explorer.model.results import plain
from explorer.ui.kit.component import Component
from explorer.ui.kit.text import Text, heading, paragraph, table
from explorer.ui.kit.view import View
from explorer.ui.kit.widgets import row, side_panel
from explorer.ui.views.review.adjudication import Adjudication
from explorer.ui.views.review.state import ReviewState
from explorer.ui.workspace import Workspace
from explorer.workflows.labels.export import export_labels
from explorer.workflows.review import consensus
from explorer.workflows.review.agreement import Agreement, agreement, usual_comparisons
from explorer.workflows.review.agreement_tables import detail_tables, headline
from explorer.workflows.review.raters import title
from explorer.workflows.review.verdict_agreement import in_order

_TOO_FEW = (
    "Choose two or more raters, passes or imported sets. A set is offered once it has labels: label some recordings, "
    "import labels, or start a blind session."
)


class AgreementPage(View):
    def __init__(self, workspace: Workspace, state: ReviewState) -> None:
        super().__init__(workspace)
        self._state = state
        self._chosen: tuple[LabelSet, ...] = ()
        self._fold = True
        self._found: Agreement | None = None
        self._cases: list[consensus.Case] = []
        self._disputes: list[consensus.Case] = []
        self._cells: list[tuple[str, tuple[LabelSet, ...], set[str]]] = []
        self._measured_at = -1
        self._choice = Component("review/raters.js", css=["review/review.css"])
        self._choice.on("choose", self._choose)
        self._figures = Text(on_action=self._act)
        self._progress = Text(on_action=self._act)
        self._details = Text(on_action=self._act)
        self._figures.stylesheets = self._details.stylesheets = self._choice.stylesheets
        self._adjudication = Adjudication(workspace)
        left = side_panel(self._choice, self._figures, self._progress, self._details, width=590, edge="right")
        self.layout = row(left, self._adjudication.layout, gap=0, sizing_mode="stretch_both")
        self.param.watch(lambda *_: self._offer() if self.active else None, "active")
        state.param.watch(lambda *_: self._follow_edit() if self.active else None, "changes")
        self._offer()

    def _offer(self) -> None:
        used = self._state.worklist.used_sets()
        usual = usual_comparisons(self.workspace.study, self.workspace.user)
        usual = {name: sets for name, sets in usual.items() if set(sets) <= set(used)}
        if len(self._chosen) < 2:
            raters = sorted((one for one in used if one.kind != "consensus"), key=lambda one: one.kind != "imported")
            self._chosen = next(iter(usual.values()), tuple(raters[:2]))
        offer = {
            "sets": [(one.id, title(one)) for one in used],
            "usual": [(name, [one.id for one in sets]) for name, sets in usual.items()],
        }
        self._choice.push(offer={**offer, "chosen": [one.id for one in self._chosen], "subtypes": not self._fold})
        if self._measured_at != self.workspace.study.last_edit():
            self._measure()

    def _choose(self, ids: list[str], subtypes: bool) -> None:
        visible = self._state.worklist.sets
        self._chosen, self._fold = tuple(visible[one] for one in ids if one in visible), not subtypes
        self._measure()

    def _measure(self) -> None:
        study, sets, fold = self.workspace.study, self._chosen, self._fold
        self._measured_at, self._found = study.last_edit(), None
        self._adjudication.open("", sets, [])
        self._progress.set()
        self._details.set()
        self._figures.set(paragraph(_TOO_FEW if len(sets) < 2 else "Comparing…", "muted"))

        def work(progress: Progress) -> tuple[Agreement, list[consensus.Case], list[consensus.Case]]:
            cases = consensus.cases(study, sets)
            disputes = [case for case in cases if case.is_disputed]
            return agreement(study, sets, fold=fold, progress=progress), cases, disputes

        if len(sets) > 1:
            self.workspace.jobs.run("Comparing", work, lambda done: self._show(*done), key="agreement")

    def _show(self, found: Agreement, cases: list[consensus.Case], disputes: list[consensus.Case]) -> None:
        if found.sets != self._chosen:
            return
        self._found, self._cases, self._disputes, self._cells = found, cases, disputes, []
        matrices = [self._matrix(pair) for pair in found.pairs or [found] if pair.recordings.cases]
        self._figures.set(table((), headline(found.recordings)), *matrices)
        tables = [part for one in detail_tables(found) for part in (heading(one.title), table(one.columns, one.rows))]
        warnings = [paragraph(text, "warning") for text in found.warnings]
        self._details.set(*tables, *warnings, _button("figures", "Save the figures (JSON)"))
        self._follow_edit()

    def _matrix(self, pair: Agreement) -> Markup:
        cases = pair.recordings.cases
        classes = in_order({name for verdicts in cases for name in verdicts})
        first, second = map(title, pair.sets)

        def cell(a: str, b: str) -> Markup:
            if (a, b) not in cases:
                return Markup('<span class="none">0</span>')
            name = f"{first}: {a}, {second}: {b}"
            self._cells.append((name, pair.sets, {recording.id for recording in cases[a, b]}))
            style = "apart" if not {a, b} <= set(pair.recordings.classes) else "same" if a == b else "differs"
            button = Markup('<button class="{}" data-action="{}" aria-label="{}" title="Hear these">{}</button>')
            return button.format(style, len(self._cells) - 1, name, len(cases[a, b]))

        rows = [(a, *(cell(a, b) for b in classes)) for a in classes]
        caption = heading(f"Rows: {first}. Columns: {second}")
        return Markup('{}<div class="matrix">{}</div>').format(caption, table(("", *classes), rows))

    def _follow_edit(self) -> None:
        self._adjudication.refresh()
        if self._found is None or not self._cases:
            return
        settled = self._adjudication.settled()
        open_disputes = sum(case.recording.id not in settled for case in self._disputes)
        open_agreed = sum(case.recording.id not in settled for case in self._cases) - open_disputes
        done = len(self._cases) - open_disputes - open_agreed
        buttons = [
            _button("disputes", f"Adjudicate {open_disputes} of {len(self._disputes)} disputes", bool(self._disputes)),
            _button("adopt", f"Adopt {open_agreed} agreed", bool(open_agreed)),
            _button("export", "Export consensus (CSV)", bool(settled)),
        ]
        self._progress.set(
            heading(f"Consensus: {done} of {len(self._cases)} settled"),
            Markup('<div class="row">{}</div>').format(Markup("").join(buttons)),
        )

    def _act(self, action: str) -> None:
        if self._found is None:
            return
        if action.isdigit():
            self._hear(*self._cells[int(action)])
        elif action == "disputes":
            self._adjudication.open("Disputes", self._chosen, self._disputes)
        elif action == "figures":
            self.workspace.download("agreement.json", json.dumps(plain(self._found.to_json()), indent=1).encode())
        else:
            {"adopt": self._adopt, "export": self._export}[action]()

    def _hear(self, name: str, pair: tuple[LabelSet, ...], ids: set[str]) -> None:
        """With every rater's opinion or, where a third has not finished them all, with the pair's."""

        def show(sets: tuple[LabelSet, ...], cases: list[consensus.Case]) -> None:
            self._adjudication.open(name, sets, [case for case in cases if case.recording.id in ids])

        if ids <= {case.recording.id for case in self._cases}:
            show(self._chosen, self._cases)
        else:
            study = self.workspace.study
            self.workspace.jobs.run("Finding the cases", lambda _: consensus.cases(study, pair), partial(show, pair))

    def _adopt(self) -> None:
        workspace, cases = self.workspace, self._cases

        def work(progress: Progress) -> int:
            target = consensus.consensus_set(workspace.study)
            return consensus.adopt_agreed(workspace.study, target, cases, by=workspace.rater, progress=progress)

        def fail(error: Exception) -> None:
            raise error

        # Both ends go through `save`, so that the page says whether the edits were saved.
        workspace.jobs.run(
            "Adopting",
            work,
            lambda count: workspace.save(lambda: count),
            failed=lambda error: workspace.save(lambda: fail(error)),
        )

    def _export(self) -> None:
        study = self.workspace.study

        def work(progress: Progress) -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                out = Path(folder) / "consensus.csv"
                export_labels(study, out, sets=[consensus.consensus_set(study)], progress=progress)
                return out.read_bytes()

        self.workspace.jobs.run("Exporting", work, lambda content: self.workspace.download("consensus.csv", content))


def _button(action: str, text: str, enabled: bool = True) -> Markup:
    return Markup('<button data-action="{}" {}>{}</button>').format(action, "" if enabled else "disabled", text)
