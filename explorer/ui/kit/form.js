import { upload } from "breathmark/kit/uploads.js"
import { component } from "breathmark/kit/component.js"
import { h, select } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { reconcile } from "breathmark/kit/list.js"

/**
 * @typedef {import("breathmark/kit/component.js").Link} Link
 * @typedef {object} Described A Python `Field`.
 * @property {string} kind
 * @property {string} label
 * @property {any} value
 * @property {[string, string][]} options
 * @property {string} flex
 * @property {string} style
 * @property {boolean} bare
 * @property {boolean} disabled
 * @property {boolean} multiple
 * @property {boolean} edits
 * @property {any} about
 */

/**
 * @param {Described} described
 * @param {Link} link
 */
function files({ label, multiple }, link) {
  const input = h("input", { type: "file", hidden: true, multiple, "aria-label": label })
  const button = h("button", { onclick: () => input.click() }, label)
  /** @param {string} progress */
  const show = (progress) => button.replaceChildren(progress || label)
  input.addEventListener("change", () => {
    /** @type {[string, File][]} */
    const chosen = [...(input.files ?? [])].map((file) => [file.name, file])
    input.value = ""
    link.send("files_for", { name: label })
    if (chosen.length) upload(link.element, link, chosen, show)
  })
  return h("span", {}, button, input)
}

/**
 * @param {Described} described
 * @param {Link} link
 */
function control(described, link) {
  const { kind, label, options, value, edits } = described
  /**
   * @param {any} value
   * @param {[about: any, subject: string | null]} typedFor
   */
  const change = (value, [about, subject] = [described.about, link.state.subject ?? null]) =>
    edits ? link.edit("change", { name: label, value, about }, { subject }) : link.call("change", { name: label, value, about })
  if (kind === "files") return files(described, link)
  if (kind === "note") return h("span.muted.clip", { title: label }, label)
  if (kind === "button") return h("button", { class: described.style, onclick: () => change(null) }, label)
  if (kind === "tabs") {
    const tabs = options.map(([key, title]) => h("button", { "aria-pressed": String(key === value), onclick: () => change(key) }, title))
    return h("div.tabs", { role: "group", "aria-label": label }, tabs)
  }
  const input =
    kind === "select"
      ? select(label, options, value, change)
      : field({ type: kind, step: "any", "aria-label": label }, (typed, { about }) => change(typed, about), { saves: edits })
  return h("label", {}, described.bare ? null : h("span.muted", {}, label), input)
}

/**
 * A field keeps its element, and so its focus, while only these change.
 * @param {Described} described
 */
function identity({ value, disabled, flex, about, ...rest }) {
  const typed = rest.kind === "text" || rest.kind === "number"
  return JSON.stringify([rest, rest.kind === "tabs" && value, !typed && about])
}

export const render = component((element, link) => {
  element.classList.add("form")
  link.takes = ({ name }) => link.state.fields.some((/** @type {Described} */ { label }) => label === name)
  /**
   * @param {any} node
   * @param {Described} described
   */
  function update(node, { kind, value, disabled, flex, about }) {
    const control = node.querySelector("input:not([type=file]), select, button") ?? node
    node.style.flex = flex
    if (kind !== "tabs" && kind !== "note") control.disabled = disabled
    if (kind === "select") control.value = value ?? ""
    else control.show?.(value, [about, link.state.subject ?? null])
  }
  const draw = () => reconcile(element, link.state.fields ?? [], identity, (described) => control(described, link), update)
  link.on("fields", draw)
  link.on("subject", draw)
})
