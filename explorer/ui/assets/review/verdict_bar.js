import { component } from "../kit/component.js"
import { h } from "../kit/dom.js"
import { bindKeys } from "../kit/keys.js"
import { chip } from "./chips.js"

const capital = (text) => text[0].toUpperCase() + text.slice(1)

export const render = component((element, link) => {
  const findings = h("div.findings", { role: "group", "aria-label": "Verdict" })
  const reasons = h("div.row", { role: "group", "aria-label": "Exclude" })
  const remark = h("input.grow", { "aria-label": "Note on the recording", placeholder: "Note (Shift+T)", title: "It is saved with the verdict" })
  element.classList.add("verdict-bar")
  element.append(findings, h("div.row.exclusion", {}, h("span.muted", {}, "Exclude"), reasons, remark))
  let buttons = []
  let shown = {}

  function give({ verdict, reason = "" }) {
    const { turn, on } = link.state.given
    if (on) link.edit("give", { turn, verdict, reason, remark: remark.value })
  }

  function button(choice) {
    const name = capital(choice.reason ?? choice.verdict)
    const attributes = { "aria-label": choice.reason ? `Exclude: ${choice.reason}` : name, "aria-keyshortcuts": choice.key, onclick: () => give(choice) }
    return Object.assign(h("button", attributes, choice.colour && chip({ colour: choice.colour }), name, h("kbd", {}, choice.key.toUpperCase())), { choice })
  }

  function update() {
    const given = link.state.given ?? {}
    for (const one of buttons) {
      one.disabled = !given.on
      one.ariaPressed = String(one.choice.verdict === given.verdict && (one.choice.reason ?? "") === given.reason)
    }
    if (given.turn !== shown.turn || given.remark !== shown.remark) remark.value = given.remark ?? ""
    shown = given
  }

  remark.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return
    remark.blur()
    if (link.state.given.verdict) give(link.state.given)
  })
  const binding = ({ choice }) => ({
    key: choice.key,
    description: choice.reason ? `Exclude: ${choice.reason}` : `Verdict: ${choice.verdict}`,
    run: () => give(choice),
  })
  const noteKey = { key: "T", description: "Write a note, which is saved with the verdict", run: () => remark.focus() }
  bindKeys(element, link, () => [...buttons.map(binding), noteKey], { priority: 1, title: "Verdicts" })
  link.on("choices", (choices) => {
    findings.replaceChildren(...choices.findings.map(button))
    reasons.replaceChildren(...choices.reasons.map(button))
    buttons = [...findings.children, ...reasons.children]
    update()
  })
  link.on("given", update)
})
