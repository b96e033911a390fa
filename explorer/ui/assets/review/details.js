import { component } from "../kit/component.js"
import { h } from "../kit/dom.js"

const NAMES = new Map([["person", "Patient"], ["site", "Site"], ["age", "Age (years)"], ["sex", "Sex"], ["height", "Height (cm)"]])

export const render = component((element, link) => {
  const title = h("h3.clip")
  const edit = h("button.quiet", { onclick: () => fill(form.hidden) }, "Edit details")
  const form = h("form.details", { hidden: true, "aria-label": "Details", onsubmit: save })
  const sites = h("datalist", { id: "site" })
  const sexes = h("datalist", { id: "sex" }, ["female", "male", "other"].map((value) => h("option", { value })))
  const wholePerson = h("input", { type: "checkbox", checked: true })
  const [newName, newValue] = ["New detail", "Its value"].map((name) => h("input", { "aria-label": name, placeholder: name }))
  element.append(h("div.heading", {}, title, edit), form, sites, sexes)
  let inputs = []

  function fill(open) {
    form.hidden = !open
    edit.textContent = open ? "Cancel" : "Edit details"
    if (!open) return form.replaceChildren()
    inputs = link.state.details.fields.map(([name, value]) => [name, h("input", { value, list: name, "aria-label": NAMES.get(name) ?? name, autocomplete: "off" })])
    newName.value = newValue.value = ""
    form.replaceChildren(
      ...inputs.flatMap(([name, input]) => [h("span.muted.clip", {}, NAMES.get(name) ?? name), input]),
      newName, newValue,
      h("label.row.wide", {}, wholePerson, "Age, sex and height for all of this patient's recordings"),
      h("button.primary.wide", {}, "Save details"),
    )
    inputs[0][1].focus()
  }

  async function save(event) {
    event.preventDefault()
    const fields = Object.fromEntries([...inputs, [newName.value, newValue]].map(([name, input]) => [name, input.value]))
    const answer = await link.edit("save", { id: link.state.details.id, fields, whole_person: wholePerson.checked })
    if (answer?.saved) fill(false)
  }

  link.on("sites", (names) => sites.replaceChildren(...names.map((value) => h("option", { value }))))
  link.on("details", (details) => {
    const person = details?.fields[0][1]
    title.textContent = person ? `Patient ${person}` : "Patient unknown"
    edit.disabled = !details
    fill(false)
  })
})
