import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { bindKeys } from "breathmark/kit/keys.js"
import { noteKey } from "breathmark/kit/note_key.js"
import { chip } from "breathmark/views/review/chips.js"
import { Pace } from "breathmark/views/review/pace.js"

/** @typedef {{verdict: string, reason: string, key: string, colour?: string}} Choice */

/** @param {string} text */
const capital = (text) => text[0].toUpperCase() + text.slice(1)

export const render = component((element, link) => {
  const refusal = h("p.warning", { role: "status", hidden: true })
  const findings = h("div.findings", { role: "group", "aria-label": "Verdict" })
  const reasons = h("div.row", { role: "group", "aria-label": "Exclude" })
  const remark = field(
    { disabled: true, "aria-label": "Note on the recording", placeholder: "Note (Shift+T)", title: "It is saved when you leave the field" },
    async (text, { about, was }) => {
      await link.edit("note", { target: about, remark: text, was })
      // A note that was refused must not stay in the field as if it were stored.
      showRemark()
    },
  )
  const showRemark = () => remark.show(link.state.given.remark, link.state.given.target)
  remark.classList.add("grow")
  element.classList.add("verdict-bar")
  element.append(refusal, findings, h("div.row.exclusion", {}, h("span.muted", {}, "Exclude"), reasons, remark))
  const pace = new Pace(element, link, update)
  /** @type {{choice: Choice, button: HTMLButtonElement}[]} */
  let buttons = []

  /**
   * Why this recording cannot have that verdict, however long the rater waits.
   * @param {Choice} choice
   */
  function objection({ verdict }) {
    const given = link.state.given
    if (given.closed) return given.closed
    if (given.target === null) return "No recording is on show."
    return verdict === "excluded" ? null : given.unheard
  }

  /** @param {Choice} choice */
  function give(choice) {
    const { target, seen, basis } = link.state.given
    pace.give(choice.verdict, objection(choice), () => link.edit("give", { target, verdict: choice.verdict, reason: choice.reason, seen, basis }))
  }

  /** @param {Choice} choice */
  function choiceButton(choice) {
    const name = capital(choice.reason || choice.verdict)
    const attributes = { "aria-label": choice.reason ? `Exclude: ${choice.reason}` : name, "aria-keyshortcuts": choice.key, onclick: () => give(choice) }
    const button = h("button", attributes, choice.colour && chip({ colour: choice.colour }), name, h("kbd", {}, choice.key.toUpperCase()))
    return { choice, button }
  }

  function update() {
    const given = link.state.given
    for (const { choice, button } of given ? buttons : []) {
      button.disabled = Boolean(objection(choice))
      // A button that only waits stays as it looks, and still takes the click in order to say that it was ignored.
      button.ariaDisabled = String(Boolean(pace.haste))
      button.ariaPressed = String(choice.verdict === given.seen.verdict && choice.reason === given.seen.reason)
    }
  }

  /** @param {{choice: Choice}} one */
  const binding = ({ choice }) => ({
    key: choice.key,
    description: choice.reason ? `Exclude: ${choice.reason}` : `Verdict: ${choice.verdict}`,
    run: () => give(choice),
  })
  function findNote() {
    const { target, closed, loading } = link.state.given
    if (closed || target === null) return closed || "No recording is on show."
    return loading ? undefined : remark
  }
  const writeNote = { key: "T", description: "Write a note on the recording", run: noteKey(link, findNote) }
  bindKeys(element, link, () => [...buttons.map(binding), writeNote], { priority: 1, title: "Verdicts" })
  link.on("choices", (choices) => {
    buttons = [...choices.findings, ...choices.reasons].map(choiceButton)
    findings.replaceChildren()
    reasons.replaceChildren()
    for (const { choice, button } of buttons) (choice.reason ? reasons : findings).append(button)
    update()
  })
  link.on("given", (given) => {
    pace.show([given.target, given.unheard, given.basis], given.loading)
    refusal.textContent = given.closed || given.unheard
    refusal.hidden = !refusal.textContent
    showRemark()
    remark.disabled = given.target === null || Boolean(given.closed)
    update()
  })
})
