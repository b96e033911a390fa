import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"

const signed = (seconds) => `${seconds <= -0.005 ? "−" : seconds >= 0.005 ? "+" : ""}${Math.abs(seconds).toFixed(2)}`

function status({ aligned, confidence }) {
  if (aligned === "manual") return h("span.muted", {}, "Set by hand.")
  if (aligned === "auto") return h("span.good", {}, `Aligned, confidence ${confidence?.toFixed(2) ?? "unknown"}.`)
  return h("span.bad", {}, "Not aligned.")
}

export const render = component((element, link) => {
  const setOffset = (offset_s) => Number.isFinite(offset_s) && link.edit("offset", { offset_s })
  const commit = (offset_s, { about, was }) => (offset_s === null ? box.show(was, about) : link.edit("offset", { offset_s, recording_id: about, was }, { subject: null }))
  const box = field({ class: "grow", type: "number", step: 0.001, "aria-label": "Offset (s)", title: "Sound time = trace time + offset" }, commit, { decimals: 3 })
  const nudge = (text, name, by_s) => h("button.small", { "aria-label": name, title: name, onclick: () => link.edit("nudge", { by_s }) }, text)
  const flip = h("button", { title: "Inspiration is drawn upward. Flip the trace if it is the other way round.", onclick: () => link.edit("flip") }, "Flip")
  const controls = h(
    "div.row.offset",
    {},
    nudge("‹", "Trace 10 ms earlier ( [ )", -0.01), box, h("span.muted", {}, "s"), nudge("›", "Trace 10 ms later ( ] )", 0.01),
    h("button", { title: "Find the offset at which the sound best follows the flow", onclick: () => link.send("auto") }, "Auto"),
    flip,
  )
  const choose = h("button.quiet", { onclick: () => link.send("choose") }, "Trace…")
  const details = h("div.details", { role: "status", "aria-label": "Alignment" })
  element.append(h("div.heading", {}, h("h3", {}, "Alignment"), choose), controls, details)

  link.on("alignment", (shown) => {
    box.show(shown.offset_s, shown.recording_id)
    controls.hidden = !shown.ready
    choose.disabled = !shown.has_sound
    choose.title = shown.name ?? "Pair a flow or volume trace"
    if (!shown.name) return details.replaceChildren(h("span.muted", {}, "No trace. Drop one here, or press Trace…"))
    if (shown.problem) return details.replaceChildren(h("div.warning", {}, shown.problem))
    flip.ariaPressed = String(shown.inverted)
    const candidate = (offset) => h("button.quiet", { "aria-label": `Try offset ${signed(offset)} s`, onclick: () => setOffset(offset) }, signed(offset))
    details.replaceChildren(
      h("div", {}, status(shown)),
      shown.candidates.length ? h("div.muted", {}, "Other matches (s):", shown.candidates.map(candidate)) : "",
      ...shown.errors.map(([method, text]) => h("div", { title: "Onset error against the trace, mean ± SD" }, h("span.muted", {}, `${method} onsets `), text)),
    )
  })
})
