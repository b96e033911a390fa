import { component } from "../kit/component.js"
import { h, select, setOptions } from "../kit/dom.js"

export const render = component((element, link) => {
  const act = (text, name, title, kind = "quiet") => h(`button.${kind}`, { title, onclick: () => link.edit(name) }, text)
  const classes = h("div.classes", { role: "group", "aria-label": "Classes" })
  const count = h("span.muted.grow.clip")
  const one = h("span", {}, act("Accept", "accept", "Accept this suggestion (A)"), act("Reject", "reject", "Reject this suggestion (R)"))
  const all = act("Accept all", "accept_all", "Accept every suggestion (Shift+A)")
  const list = h("div.labels", { role: "list", "aria-label": "Labels" })
  const others = select("Compare with", [], "", (id) => link.send("compare", { id }))
  const compare = h("label.row.compare", { hidden: true }, h("span.muted", {}, "Compare with"), others)
  element.append(
    h("div.heading", {}, h("h3", {}, "Labels"), h("span", {}, act("Undo", "undo", "Undo (Ctrl+Z)"), act("Redo", "redo", "Redo (Ctrl+Y)"))),
    classes, h("div.row.suggested", {}, count, one, all), list, compare,
  )

  const colour = (name) => link.state.tools?.classes.find((known) => known.name === name)?.colour ?? "#888888"
  const swatch = (name) => Object.assign(h("span.swatch"), { style: `background: ${colour(name)}` })

  function editor(row) {
    const field = (name, key, attributes) => {
      const input = h("input", { "aria-label": name, value: row[key], ...attributes })
      const value = () => (input.type === "number" ? input.valueAsNumber : input.value)
      input.addEventListener("change", () => Number.isNaN(value()) || link.edit("change", { id: row.id, [key]: value() }))
      input.addEventListener("keydown", (event) => event.key === "Enter" && input.blur())
      return input
    }
    const time = { type: "number", step: 0.001, min: 0 }
    return h(
      "div.label-editor",
      {},
      field("Start (s)", "start_s", time), field("End (s)", "end_s", time),
      act("Delete", "delete", "Delete this label (Delete)"),
      field("Note", "note", { placeholder: "Note (T)", class: "note" }),
    )
  }

  function labelRow(row, focused) {
    const times = `${row.start_s.toFixed(2)}–${row.end_s.toFixed(2)}`
    const line = h(
      "div.row",
      { title: [row.label, row.place, row.note].filter(Boolean).join(" · "), onclick: () => link.send("choose", { id: row.id }) },
      swatch(row.label), h("span", {}, row.label), h("span.muted.clip.grow", {}, [row.place, row.note].filter(Boolean).join(" · ")), h("span.times", {}, times),
    )
    return h("div.label", { role: "listitem", "aria-current": focused && "true" }, line, focused && editor(row))
  }

  let drawn = null
  link.on("labels", (labels) => {
    // Drawing an unchanged list again would take the note field from under someone typing.
    if (drawn === (drawn = JSON.stringify(labels))) return
    const { rows, total, focus } = labels
    const beyond = total > rows.length ? h("div.muted", {}, `and ${total - rows.length} more on the timeline`) : ""
    list.replaceChildren(...rows.map((row) => labelRow(row, row.id === focus)), beyond)
    const current = list.querySelector("[aria-current]")
    if (current) list.scrollTop = current.offsetTop - (list.clientHeight - current.offsetHeight) / 2
  })
  let drawnClasses = null
  link.on("tools", ({ classes: known, drawing, suggestions, on_suggestion }) => {
    count.textContent = `${suggestions || "No"} suggestion${suggestions === 1 ? "" : "s"}`
    count.parentNode.hidden = suggestions === null
    one.hidden = !on_suggestion
    all.disabled = !suggestions
    if (drawnClasses === (drawnClasses = JSON.stringify([known, drawing]))) return
    const chip = ({ name, key }) =>
      h("button", { "aria-label": name, "aria-pressed": String(name === drawing), title: key ? `Key ${key}` : null, onclick: () => link.edit("classify", { name }) },
        swatch(name), name, key && h("span.muted", {}, key.toUpperCase()))
    classes.replaceChildren(...known.map(chip))
  })
  link.on("others", ({ sets, chosen }) => {
    compare.hidden = !sets.length
    setOptions(others, [["", "nobody"], ...sets], chosen)
  })
  link.on("note", () => list.querySelector(".note")?.focus())
})
