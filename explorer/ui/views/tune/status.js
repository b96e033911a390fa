import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { notes } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  function draw() {
    const { status = {}, again } = link.state
    const words = status.title ? h("span.title", {}, status.title) : h(status.failed ? "span.bad" : "span.muted", {}, status.message)
    const button = again && h("button", { onclick: () => link.send("again") }, again)
    element.replaceChildren(h("div.heading", { role: "status" }, words, button), ...notes(status.notes ?? []))
  }
  link.on("status", draw)
  link.on("again", draw)
})
