import { component } from "./component.js"
import { h } from "./dom.js"
import { bindKeys } from "./keys.js"

export const render = component((element, link) => {
  const close = () => link.send("close")
  const title = h("h2.grow")
  const button = h("button", { onclick: close }, "Close")
  element.append(h("div.row", {}, title, button))
  link.on("title", (text) => (title.textContent = text))
  bindKeys(element, link, () => [{ key: "Escape", description: "Close", run: close }], { priority: 2 })
})
