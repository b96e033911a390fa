import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"

export const render = component((element, link) => {
  const pages = h("div.row", { role: "group", "aria-label": "Review pages" })
  const tools = h("div.row")
  element.classList.add("review-menu", "row")
  element.append(pages, h("span.grow"), tools)
  const buttons = (names, kind, message) => names.map((name) => h(kind, { onclick: ({ target }) => link.press(target, message, { name }) }, name))
  const mark = () => [...pages.children].forEach((one) => (one.ariaPressed = String(one.textContent === link.state.page)))
  link.on("entries", (entries) => {
    pages.replaceChildren(...buttons(entries.pages, "button", "page"))
    tools.replaceChildren(...buttons(entries.tools, "button.quiet", "tool"))
    mark()
  })
  link.on("page", mark)
})
