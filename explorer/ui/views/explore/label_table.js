import { component } from "breathmark/kit/component.js"
import { h, select, setOptions } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { bindKeys } from "breathmark/kit/keys.js"
import { reconcile } from "breathmark/kit/list.js"
import { noteKey } from "breathmark/kit/note_key.js"

/**
 * @typedef {{ id: string, label: string, place: string, note: string, start_s: number, end_s: number }} Row
 * @typedef {{ name: string, key: string, colour: string }} LabelClass
 */

export const render = component((element, link) => {
  /** @type {(text: string, name: string, title: string, about?: { subject: null }) => HTMLButtonElement} */
  const act = (text, name, title, about) => h("button.quiet", { title, onclick: () => link.edit(name, {}, about) }, text)
  const classes = h("div.classes", { role: "group", "aria-label": "Classes" })
  const count = h("span.muted.grow.clip")
  const one = h("span", {}, act("Accept", "accept", "Accept this suggestion (A)"), act("Reject", "reject", "Reject this suggestion (R)"))
  const all = act("Accept all", "accept_all", "Accept every suggestion (Shift+A)")
  const suggested = h("div.row.suggested", {}, count, one, all)
  const list = h("div.labels", { role: "list", "aria-label": "Labels" })
  const beyond = h("div.muted")
  const others = select("Compare with", [], "", (/** @type {string} */ id) => link.send("compare", { id }))
  const compare = h("label.row.compare", { hidden: true }, h("span.muted", {}, "Compare with"), others)
  const travel = [act("Undo", "undo", "Undo (Ctrl+Z)", { subject: null }), act("Redo", "redo", "Redo (Ctrl+Y)", { subject: null })]
  const heading = h("div.heading", {}, h("h3", {}, "Labels"), h("span", {}, travel))
  element.append(heading, classes, suggested, list, beyond, compare)

  /** @param {string} name */
  function swatch(name) {
    const known = link.state.tools?.classes.find((/** @type {LabelClass} */ known) => known.name === name)
    return h("span.swatch", { style: `background: ${known?.colour ?? "#888888"}` })
  }

  /** @type {(id: string, name: string, value: unknown, was: unknown) => Promise<unknown>} */
  const change = (id, name, value, was) => link.edit("change", { id, name, value, was }, { subject: null })

  function editor() {
    /** @type {(title: string, name: string, attributes: object) => HTMLElement} */
    const box = (title, name, attributes) =>
      field({ "aria-label": title, name, ...attributes }, (value, { about, was }) => change(about, name, value, was))
    const time = { type: "number", step: 0.001, min: 0 }
    // The note comes before Delete for the Tab key, so that typing on from End cannot press it.
    const boxes = [box("Start (s)", "start_s", time), box("End (s)", "end_s", time), box("Note", "note", { placeholder: "Note (T)", class: "note" })]
    return h("div.label-editor", {}, boxes, act("Delete", "delete", "Delete this label (Delete)"))
  }

  /** @param {Row} row */
  const makeRow = ({ id }) => h("div.label", { role: "listitem" }, h("div.row", { onclick: () => link.send("choose", { id }) }))

  /**
   * @param {any} node
   * @param {Row & Record<string, any>} row
   */
  function showRow(node, row) {
    const remarks = [row.place, row.note].filter(Boolean).join(" · ")
    const times = h("span.times", {}, `${row.start_s.toFixed(2)}–${row.end_s.toFixed(2)}`)
    node.firstChild.title = `${row.label} · ${remarks}`
    node.firstChild.replaceChildren(swatch(row.label), h("span", {}, row.label), h("span.muted.clip.grow", {}, remarks), times)
    const chosen = row.id === link.state.labels.focus
    node.ariaCurrent = chosen ? "true" : null
    if (!chosen) node.children[1]?.remove()
    else if (!node.children[1]) node.append(editor())
    for (const box of node.querySelectorAll("input")) box.show(row[box.name], row.id)
  }

  let drawn = ""
  function showLabels() {
    const { labels, tools } = link.state
    const wanted = JSON.stringify([labels, tools?.classes])
    if (!labels || wanted === drawn) return
    drawn = wanted
    reconcile(list, labels.rows, (/** @type {Row} */ row) => row.id, makeRow, showRow)
    beyond.textContent = labels.total > labels.rows.length ? `and ${labels.total - labels.rows.length} more on the timeline` : ""
    /** @type {HTMLElement | null} */
    const current = list.querySelector("[aria-current]")
    if (current) list.scrollTop = current.offsetTop - (list.clientHeight - current.offsetHeight) / 2
  }

  const findNote = () => /** @type {HTMLInputElement | null} */ (list.querySelector(".note")) ?? "Choose a label first, then press T to write its note."
  const writeNote = noteKey(link, findNote)
  bindKeys(element, link, () => [{ key: "t", description: "Write the label's note", run: writeNote }], { title: "Timeline" })

  link.on("labels", showLabels)
  link.on("tools", ({ classes: known, drawing, suggestions, on_suggestion }) => {
    count.textContent = `${suggestions || "No"} suggestion${suggestions === 1 ? "" : "s"}`
    suggested.hidden = suggestions === null
    one.hidden = !on_suggestion
    all.disabled = !suggestions
    /** @param {LabelClass} known */
    const chip = ({ name, key }) => {
      const attributes = { "aria-label": name, title: key ? `Key ${key}` : null, onclick: () => link.edit("classify", { name }) }
      return h("button", attributes, swatch(name), name, key && h("span.muted", {}, key.toUpperCase()))
    }
    reconcile(classes, known, JSON.stringify, chip, (node, { name }) => node.setAttribute("aria-pressed", String(name === drawing)))
    showLabels()
  })
  link.on("others", ({ sets, chosen }) => {
    compare.hidden = !sets.length
    setOptions(others, [["", "nobody"], ...sets], chosen)
  })
})
