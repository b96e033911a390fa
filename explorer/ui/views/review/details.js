import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { reconcile } from "breathmark/kit/list.js"

const NAMES = new Map([["person", "Patient"], ["site", "Site"], ["age", "Age (years)"], ["sex", "Sex"], ["height", "Height (cm)"]])

export const render = component((element, link) => {
  const title = h("h3.clip")
  const edit = h("button.quiet", { disabled: true, onclick: () => unfold(Boolean(form.hidden)) }, "Edit details")
  const sites = h("datalist", { id: "site" })
  const sexes = h("datalist", { id: "sex" }, ["female", "male", "other"].map((value) => h("option", { value })))
  const wholePerson = h("input", { type: "checkbox", checked: true })
  const rows = h("div.detail-rows")
  const [newName, newValue] = ["New detail", "Its value"].map((name) => field({ "aria-label": name, placeholder: name }, add))
  const forAll = h("label.row.wide", {}, wholePerson, "Age, sex and height for all of this patient's recordings")
  const form = h("div.details", { hidden: true, role: "group", "aria-label": "Details" }, forAll, rows, newName, newValue)
  element.append(h("div.heading", {}, title, edit), form, sites, sexes)

  /** @type {(id: string, name: string, text: string, was: string) => Promise<unknown>} */
  const save = (id, name, text, was) => link.edit("save", { id, name, text, was, whole_person: wholePerson.checked })

  /**
   * A new detail is saved once it has both its name and its value, whichever came last.
   * @param {string} _
   * @param {{about: string}} typedFor
   */
  function add(_, { about }) {
    const [name, text] = [newName.value.trim(), newValue.value.trim()]
    if (!name || !text) return
    save(about, name, text, "")
    for (const input of [newName, newValue]) input.show("", about)
  }

  /** @param {boolean} open */
  function unfold(open) {
    form.hidden = !open
    edit.textContent = open ? "Done" : "Edit details"
    if (open) rows.querySelector("input")?.focus()
  }

  /** @param {[string, string]} detail */
  function detailRow([name]) {
    const shown = NAMES.get(name) ?? name
    const input = field({ list: name, "aria-label": shown, autocomplete: "off" }, (text, { about, was }) => save(about, name, text, was))
    return Object.assign(h("div.detail-rows", {}, h("span.muted.clip", {}, shown), input), { input })
  }

  let shownId = ""
  link.on("sites", (/** @type {string[]} */ names) => sites.replaceChildren(...names.map((value) => h("option", { value }))))
  link.on("editable", (editable) => (edit.hidden = !editable))
  link.on("details", (details) => {
    const person = details?.fields[0][1]
    title.textContent = person ? `Patient ${person}` : "Patient unknown"
    edit.disabled = !details
    if (!details) return unfold(false)
    reconcile(rows, details.fields, ([name]) => name, detailRow, (row, [, text]) => row.input.show(text, details.id))
    if (details.id !== shownId) {
      for (const input of [newName, newValue]) input.blur()
      for (const input of [newName, newValue]) input.show("", details.id)
    }
    shownId = details.id
  })
})
