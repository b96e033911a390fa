"""One key for a recording's verdict, or for its exclusion with a reason."""

from collections.abc import Callable, Iterable
from typing import Any

from explorer.model.errors import UsageError
from explorer.model.labels import DEFAULT_CLASSES, EXCLUSION_REASONS, VERDICTS, LabelClass
from explorer.ui.body_map import Spot
from explorer.ui.kit.component import Component

FINDING_KEYS = dict(zip(VERDICTS[:5], "nwcbu", strict=True))
REASON_KEYS = dict(zip(EXCLUSION_REASONS, "gvqo", strict=True))

_OTHER_COLOURS = {"both": "#7B61C9", "unsure": "#BBBBBB", "excluded": "#555555"}


def verdict_spot(verdict: str | None, classes: Iterable[LabelClass] = DEFAULT_CLASSES) -> Spot:
    """How a verdict looks, everywhere."""
    if verdict is None:
        return Spot()
    colour = next((known.colour for known in classes if known.name == verdict), _OTHER_COLOURS.get(verdict, "#BBBBBB"))
    return Spot(colour, {"unsure": "?", "excluded": "×", "no verdict": "–"}.get(verdict, verdict[0].upper()), verdict)


class VerdictBar(Component):
    """Calls `on_verdict(verdict, note)`. An exclusion's note is its reason, then any remark after a colon."""

    def __init__(self, on_verdict: Callable[[str, str], Any], **layout: Any) -> None:
        super().__init__("review/verdict_bar.js", css=["review/review.css"], **layout)
        self._on_verdict = on_verdict
        self._subject: object = None
        self._turn = 0
        self.on("give", self._give)
        self.set_classes(DEFAULT_CLASSES)
        self.show(None)

    def set_classes(self, classes: Iterable[LabelClass]) -> None:
        known = list(classes)
        findings = [
            {"verdict": name, "key": key, **vars(verdict_spot(name, known))} for name, key in FINDING_KEYS.items()
        ]
        reasons = [{"verdict": "excluded", "reason": name, "key": key} for name, key in REASON_KEYS.items()]
        self.push(choices={"findings": findings, "reasons": reasons})

    def show(self, subject: object, verdict: str | None = None, note: str = "") -> None:
        """`subject` stands for what is being judged, and never reaches the browser. None turns the bar off."""
        self._turn += subject != self._subject
        self._subject = subject
        reason, _, remark = note.partition(":")
        if verdict != "excluded" or reason not in REASON_KEYS:
            reason, remark = "", note
        given = {"turn": self._turn, "on": subject is not None, "verdict": verdict, "reason": reason}
        if (given := {**given, "remark": remark.strip()}) != self._state.get("given"):
            self.push(given=given)

    def _give(self, turn: int, verdict: str, reason: str, remark: str) -> None:
        # A doubled key must not judge a recording that nobody has seen yet.
        if turn != self._turn or self._subject is None:
            raise UsageError("That key came before the next recording was on show, so it was ignored.")
        self._on_verdict(verdict, ": ".join(filter(None, [reason, remark.strip()])))
