import { component } from "breathmark/kit/component.js"
import { enclosing, h, whenShown } from "breathmark/kit/dom.js"
import { bindKeys } from "breathmark/kit/keys.js"

export const render = component((element, link) => {
  const card = () => enclosing(element, "bm-dialog")
  // The keys go back to the page at once, not when the server has hidden the card.
  const close = () => ((card().inert = true), link.send("close"))
  const title = h("h2.grow", { tabindex: -1, style: "outline: none" })
  const button = h("button", { onclick: close }, "Close")
  element.append(h("div.row", {}, title, button))
  link.on("title", (text) => ((title.textContent = text), card()?.removeAttribute("inert")))
  whenShown(title, link, () => {
    card().role = "dialog"
    // Tab and Enter would otherwise go on working the page behind.
    if (!card().matches(":focus-within")) title.focus({ preventScroll: true })
  })
  bindKeys(element, link, () => [{ key: "Escape", description: "Close", run: close }], { priority: 2 })
})
