import { component } from "breathmark/kit/component.js"
import { unsaved } from "breathmark/kit/connection.js"
import { bindKeys } from "breathmark/kit/keys.js"
import { forgetDraft, keepDraft, restoreDraft } from "breathmark/views/learn/drafts.js"
import { identity, patch } from "breathmark/views/learn/patch.js"

const DOUBLE_TAP_MS = 500

/**
 * Markup from a template. A `data-action` calls Python with its `data-value`, or with the fields of its form, and
 * with the nearest `data-about`. Forms and `data-edit` buttons are edits. `data-key` gives a button its key.
 */
export const render = component((element, link) => {
  element.classList.add("prose")
  const forms = () => [...element.querySelectorAll("form")]

  // The templates escape every user's word.
  link.on("html", (html) => {
    const before = forms()
    patch(element, html)
    for (const form of forms()) if (!before.includes(form)) restoreDraft(form)
  })
  link.on("clear", ({ action, about }) => {
    forgetDraft(action, about)
    forms().find(({ dataset }) => dataset.action === action && (dataset.about ?? "") === about)?.reset()
  })
  unsaved(link, () => element.querySelector("[data-unsaved]")?.getAttribute("data-unsaved") ?? "")

  // When the key was pressed, which on a busy page is well before it is handled.
  let pressedAt = 0
  /** @param {HTMLElement} button */
  function tap(button) {
    pressedAt = /** @type {Event} */ (window.event).timeStamp
    button.click()
  }
  /** @param {HTMLElement} button */
  const binding = (button) => ({ key: button.dataset.key, description: button.title, run: () => tap(button) })
  const keyed = () => /** @type {HTMLElement[]} */ ([...element.querySelectorAll("[data-key]")])
  bindKeys(element, link, () => keyed().map(binding), { priority: 1, title: "This view" })
  element.addEventListener("keydown", ({ timeStamp }) => (pressedAt = timeStamp))

  /** @type {{ key?: string, at: number, control?: string }} */
  let tapped = { at: -Infinity }
  /**
   * The second half of a double click, or of a double tap on a key whose button has changed meanwhile.
   * @param {HTMLElement} button
   * @param {MouseEvent} click
   */
  function isDoubled(button, { detail }) {
    if (detail) return detail > 1
    const last = tapped
    tapped = { key: button.dataset.key, at: pressedAt, control: identity(button) }
    return tapped.key === last.key && tapped.control !== last.control && tapped.at - last.at < DOUBLE_TAP_MS
  }

  /** @type {(control: HTMLElement, data: object, isEdit?: boolean) => void} */
  function act(control, data, isEdit) {
    const about = /** @type {HTMLElement | null} */ (control.closest("[data-about]"))?.dataset.about
    link[isEdit ? "edit" : "send"](control.dataset.action ?? "", { ...data, about })
  }
  element.addEventListener("click", (event) => {
    const button = /** @type {Element} */ (event.target).closest("button")
    if (!button) return
    const { action, value, confirm, edit } = button.dataset
    if ((button.form || edit !== undefined) && isDoubled(button, event)) return event.preventDefault()
    if (action && (!confirm || window.confirm(confirm))) act(button, { value }, edit !== undefined)
  })
  element.addEventListener("change", ({ target }) => {
    const control = /** @type {HTMLInputElement} */ (target)
    if (control.dataset.action) act(control, { value: control.value })
  })
  element.addEventListener("input", ({ target }) => {
    const { form } = /** @type {HTMLInputElement} */ (target)
    if (form) keepDraft(form)
  })
  element.addEventListener("submit", (event) => {
    event.preventDefault()
    const form = /** @type {HTMLFormElement} */ (event.target)
    act(form, Object.fromEntries(new FormData(form)), true)
  })
})
