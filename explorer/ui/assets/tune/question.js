import { component } from "../kit/component.js"
import { h, select } from "../kit/dom.js"
import { groupedSelect } from "./parts.js"

export const render = component((element, link) => {
  const choose = (name) => (value) => link.send("choose", { [name]: value })
  const field = (caption, control) => h("label.field", {}, h("span", {}, caption), control)

  function typed(form, name, caption, placeholder) {
    const onchange = (event) => choose(name)(event.target.value)
    return field(caption, h("input", { "aria-label": caption, value: form[name], placeholder, spellcheck: "false", onchange }))
  }

  function recordings({ columns, where }) {
    const groups = columns.map(([column, values]) => [
      column,
      values.map(([value, count]) => [JSON.stringify([column, value]), `${value} (${count})`]),
    ])
    const without = (text) => where.filter((pair) => JSON.stringify(pair) !== text)
    const add = (text) => text && choose("where")([...without(text), JSON.parse(text)])
    const chip = (pair) => {
      const remove = () => choose("where")(without(JSON.stringify(pair)))
      return h("button", { "aria-label": `Remove ${pair.join(": ")}`, onclick: remove }, `× ${pair.join(": ")}`)
    }
    const menu = groupedSelect("Recordings", groups, "", add, ["", where.length ? "Add another…" : "All recordings"])
    return [field("Recordings", menu), h("div.wrap", {}, where.map(chip))]
  }

  link.on("form", (form) => {
    const focused = element.getRootNode().activeElement?.getAttribute("aria-label")
    element.replaceChildren(
      h(
        "div.stack",
        {},
        field("Analysis", groupedSelect("Analysis", form.choices, form.scored, choose("scored"))),
        field("Reference", select("Reference", form.references, form.reference, choose("reference"))),
        form.ownTable && typed(form, "table", "Table's path", "values.csv, with a column named file"),
        form.ownTable && typed(form, "column", "Column of values", "found by its name"),
        recordings(form),
      ),
    )
    for (const control of element.querySelectorAll("[aria-label]")) if (control.ariaLabel === focused) control.focus()
  })
})
