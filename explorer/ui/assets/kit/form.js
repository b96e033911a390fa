import { upload } from "../explore/dropping.js"
import { component } from "./component.js"
import { h, select } from "./dom.js"

const text = (field, change) =>
  h("input", {
    type: field.kind,
    step: "any",
    value: field.value ?? "",
    autocomplete: "off",
    onchange: ({ target }) => change(field.kind === "number" ? (target.value === "" ? null : +target.value) : target.value),
  })

function files(field, element, link) {
  const input = h("input", { type: "file", hidden: true, multiple: field.multiple, "aria-label": field.label })
  const button = h("button", { onclick: () => input.click() }, field.label)
  input.addEventListener("change", () => {
    const chosen = [...input.files].map((file) => [file.name, file])
    input.value = ""
    link.send("files_for", { name: field.name })
    if (chosen.length) upload(element, link, chosen, (progress) => (button.textContent = progress || field.label))
  })
  return h("span", {}, button, input)
}

function control(field, element, link) {
  const change = (value) => link.send("change", { name: field.name, value })
  const { kind, label, options, value } = field
  if (kind === "files") return files(field, element, link)
  if (kind === "note") return h("span.muted.clip", { title: label }, label)
  if (kind === "button") return h("button", { class: field.style, disabled: field.disabled, onclick: () => change(null) }, label)
  if (kind === "tabs") {
    const tab = ([key, title]) => h("button", { "aria-pressed": String(key === value), onclick: () => change(key) }, title)
    return h("div.tabs", { role: "group", "aria-label": label }, options.map(tab))
  }
  const input = kind === "select" ? select(label, options, value, change) : text(field, change)
  input.ariaLabel = label
  return h("label", {}, field.bare ? null : h("span.muted", {}, label), input)
}

export const render = component((element, link) => {
  element.classList.add("form")
  let drawn = new Map()
  link.on("fields", (fields) => {
    // A field that has not changed keeps its element, and so the focus and whatever is being typed in it.
    const next = new Map()
    for (const field of fields) {
      const { value, ...rest } = field
      const typed = field.kind === "text" || field.kind === "number" || field.kind === "select"
      const key = JSON.stringify(typed ? rest : field)
      const old = drawn.get(key)
      const node = old?.node ?? control(field, element, link)
      const input = typed && node.lastChild
      if (input && old && (old.value !== value || !input.matches(":focus"))) input.value = value ?? ""
      node.style.flex = field.flex
      next.set(key, { node, value })
    }
    for (const [key, { node }] of drawn) if (!next.has(key)) node.remove()
    ;[...next.values()].forEach(({ node }, at) => element.children[at] === node || element.insertBefore(node, element.children[at] ?? null))
    drawn = next
  })
})
