import { h, setOptions } from "breathmark/kit/dom.js"

/** @import { Take } from "breathmark/views/record/take.js" */
/** @typedef {"person" | "site" | "device" | "finding" | "note"} Name */

/** @type {Record<string, Name[]>} */
const FIELDS = { chest: ["person", "site", "finding", "note"], forced: ["person"], device: ["device"] }
const UNPROTECTED = "This browser would not store the take, so it is lost if the page closes before you keep it."

/** The take's own details and buttons. Each keystroke goes straight to the take, so none of it needs the server. */
export class TakeRow {
  /** @type {Take | null} */
  #take = null
  /** @type {HTMLElement | null} */
  #focused = null

  /** @param {Record<"Replay" | "Discard" | "Retake" | "Keep" | "changed", () => void>} actions */
  constructor({ changed, ...actions }) {
    this.changed = changed
    /** @type {Record<Name, HTMLInputElement | HTMLSelectElement>} */
    this.inputs = /** @type {any} */ ({})
    /** @type {(name: Name, tag: "input" | "select", title: string) => HTMLElement} */
    const labelled = (name, tag, title) => {
      const oninput = () => this.#correct({ [name]: this.inputs[name].value })
      this.inputs[name] = h(tag, { "aria-label": title, autocomplete: "off", oninput })
      return h(`label.${name}`, {}, h("span.muted", {}, title), this.inputs[name])
    }
    this.buttons = Object.entries(actions).map(([name, act]) =>
      h(name === "Keep" ? "button.primary" : "button", { onclick: () => act() }, name),
    )
    this.origin = h("p.warning", { role: "status" })
    this.adopt = h("button.quiet")
    this.difference = h("p.row.muted", {}, "What you chose on the left is for the next take.", this.adopt)
    this.fields = h(
      "fieldset",
      { "aria-label": "This take" },
      labelled("person", "input", "This take's patient"),
      labelled("site", "select", "This take's site"),
      labelled("device", "input", "This take's device"),
      labelled("finding", "select", "Bedside finding"),
      labelled("note", "input", "Note"),
      this.buttons,
    )
    this.element = h("div.take", { hidden: true }, this.origin, this.fields, this.difference)
    this.fields.addEventListener("focusin", (/** @type {Event} */ { target }) => {
      this.#focused = /** @type {HTMLElement} */ (target)
    })
    // A field that is taken off the page, as at a reconnection, was not left by the user.
    this.fields.addEventListener("focusout", () =>
      queueMicrotask(() => {
        if (this.fields.isConnected) this.#focused = null
      }),
    )
  }

  refocus() {
    this.#focused?.focus()
  }

  /**
   * @param {Take | null} take
   * @param {boolean} recording
   * @param {{sites: string[], findings: string[], next: {person: string, site: string}}} state
   */
  show(take, recording, { sites, findings, next }) {
    const isNew = take !== this.#take
    this.#take = take
    this.element.hidden = !take
    if (!take) return
    const { details, entry } = take
    const names = FIELDS[details.procedure]
    if (isNew) {
      /** @param {string[]} texts */
      const pairs = (texts) => texts.map((text) => [text, text])
      setOptions(this.inputs.site, pairs([...new Set([...sites, next.site, details.site])]), details.site)
      setOptions(this.inputs.finding, [["", "not given"], ...pairs(findings)], details.finding)
      for (const [name, input] of Object.entries(this.inputs)) {
        input.closest("label")?.toggleAttribute("hidden", !names.includes(/** @type {Name} */ (name)))
      }
    }
    for (const name of names) if (this.inputs[name].value !== details[name]) this.inputs[name].value = details[name]
    for (const input of Object.values(this.inputs)) input.disabled = entry.keep
    for (const button of this.buttons) button.disabled = recording || (entry.keep && button.textContent !== "Keep")
    this.buttons[0].hidden = details.procedure === "device"
    say(this.origin, take.unprotected ? UNPROTECTED : take.recovered ? origin(take) : "")

    const chosen = Object.fromEntries(Object.entries(next).filter(([name]) => names.some((own) => own === name)))
    const [firstPerson, firstSite] = details.started_for
    const moved = (chosen.person ?? firstPerson) !== firstPerson || (chosen.site ?? firstSite) !== firstSite
    const differs = Object.entries(chosen).some(([name, value]) => value !== details[/** @type {Name} */ (name)].trim())
    this.difference.hidden = !(moved && differs && next.person) || entry.keep
    say(this.adopt, `Use ${Object.values(chosen).join(", ")} for this take too`)
    this.adopt.onclick = () => {
      if (chosen.site && !sites.includes(chosen.site)) this.inputs.site.append(h("option", {}, chosen.site))
      this.#correct(chosen)
    }
  }

  /** @param {Record<string, string>} changes */
  #correct(changes) {
    if (!this.#take) return
    Object.assign(this.#take.details, changes)
    this.#take.write()
    this.changed()
  }
}

/** @param {Take} take */
function origin({ details, entry, seconds }) {
  const when = new Date(details.recorded).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })
  const cut = entry.ended ? "" : ` It was cut short, after ${seconds.toFixed(1)} s.`
  return `This take of ${when} has not been kept yet.${cut}`
}

/**
 * Unchanged text is left alone, since a screen reader would say it again.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text
  element.hidden = !text
}
