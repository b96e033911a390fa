import { component } from "breathmark/kit/component.js"
import { h, whenShown } from "breathmark/kit/dom.js"

export const render = component((element, link) => {
  const field = h("input.grow", { id: "path", autocomplete: "off", spellcheck: "false" })
  const onsubmit = (event) => (event.preventDefault(), link.send("open", { path: field.value }))
  element.append(
    h("label.muted", { for: "path" }, "Path of a recording or a folder"),
    h("form.row", { onsubmit }, field, h("button.primary", {}, "Open")),
  )
  whenShown(field, link, () => field.focus())
})
