import { component } from "../kit/component.js"
import { h } from "../kit/dom.js"

export const render = component((element, link) => {
  const rows = new Map()
  const list = h("div")
  const free = h("p.muted")

  function fields(title) {
    const inputs = {
      colour: h("input", { type: "color", value: "#117733", "aria-label": `Colour of ${title}` }),
      name: h("input", { "aria-label": `Name of ${title}`, placeholder: "New class", required: true }),
      key: h("input", { maxlength: 1, "aria-label": `Key of ${title}`, placeholder: "Key" }),
    }
    const values = () => Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.value]))
    return { inputs, values }
  }

  function addRow({ id, name }) {
    const { inputs, values } = fields(name)
    const shown = h("input", { type: "checkbox", "aria-label": `Show ${name}` })
    const save = () => link.edit("save", { id, ...values(), hidden: !shown.checked })
    list.append(h("div.class", { onchange: save }, ...Object.values(inputs), h("label.row", {}, shown, "Shown")))
    rows.set(id, { ...inputs, shown })
  }

  const fresh = fields("the new class")
  async function add(event) {
    event.preventDefault()
    const answer = await link.edit("save", { id: "", ...fresh.values(), hidden: false })
    if (answer?.saved) fresh.inputs.name.value = fresh.inputs.key.value = ""
  }
  element.append(list, h("form.class", { onsubmit: add }, ...Object.values(fresh.inputs), h("button.primary", {}, "Add")), free)

  link.on("free", (keys) => (free.textContent = `Free keys: ${keys}. Hiding a class keeps its labels.`))
  link.on("classes", (classes) => {
    for (const known of classes) {
      if (!rows.has(known.id)) addRow(known)
      const row = rows.get(known.id)
      for (const name of ["colour", "name", "key"]) row[name].value = known[name]
      row.name.readOnly = known.fixed
      row.shown.checked = !known.hidden
    }
  })
})
