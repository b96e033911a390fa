import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { bindKeys } from "breathmark/kit/keys.js"

export const render = component((element, link) => {
  const step = (by) => () => link.send("step", { by })
  const alias = h("h2", { "aria-live": "polite" })
  const previous = h("button", { onclick: step(-1), "aria-label": "Previous recording" }, "Previous ", h("kbd", {}, "↑"))
  const next = h("button", { onclick: step(1), "aria-label": "Next recording" }, "Next ", h("kbd", {}, "↓"))
  const progress = h("progress", { "aria-label": "Progress" })
  const count = h("span")
  const hint = h("span.muted.grow.clip", {}, h("kbd", {}, "Space"), " plays. A verdict saves and moves on. Your link resumes where you stop.")
  element.append(alias, previous, next, hint, progress, count)

  link.on("place", (place) => {
    alias.textContent = place.alias ?? "Finished"
    previous.disabled = place.first
    next.disabled = hint.hidden = !place.alias
    Object.assign(progress, { max: place.total, value: place.done })
    count.textContent = `${place.done} of ${place.total} done`
  })
  const keys = [
    { key: "ArrowUp", description: "Previous recording", run: step(-1) },
    { key: "ArrowDown", description: "Next recording, without a verdict", run: step(1) },
  ]
  bindKeys(element, link, () => keys, { priority: 1, title: "This view" })
})
