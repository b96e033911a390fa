import { component } from "breathmark/kit/component.js"
import { announce, h } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { reconcile } from "breathmark/kit/list.js"

/** @import { Link } from "breathmark/kit/component.js" */
/**
 * @typedef {{ rater: string, done: number, total: number, link: string | null, passes: number[] }} Seat
 * @typedef {{ id: string, name: string, owner: string, seed: number, repeat_share: number, created_at: string, unblinded_at: string | null, seats: Seat[] }} Session
 */

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" })
const ABOUT =
  "Each rater gets a page of their own, with the recordings in a random order under aliases. " +
  "It shows no file names, patient details, suggestions or other people's labels."

export const render = component((element, link) => {
  const list = h("div.sessions", { "data-empty": "No blind sessions yet. The raters' links and progress will appear here." })
  element.append(newSession(link), list)
  // Raters' progress redraws a card, which must not take away a question that is being read.
  const asking = new Set()
  const showSessions = () =>
    reconcile(list, link.state.sessions, (one) => JSON.stringify([one, asking.has(one.id)]), (one) => card(one, link, asking, showSessions))
  link.on("sessions", showSessions)
})

/**
 * It is built once. What is typed goes into the page's address, so neither a redraw nor a reload loses it.
 * @param {Link} link
 */
function newSession(link) {
  /** @type {(title: string, input: HTMLElement, hint?: string | HTMLElement) => HTMLElement} */
  const labelled = (title, input, hint) => h("label", {}, h("span", {}, title), input, hint && h("small.muted", {}, hint))
  /** @type {(name: string, text: unknown) => Promise<unknown>} */
  const keep = (name, text) => link.edit("draft", { name, text: String(text ?? "") })
  /** @type {(name: string, attributes: object) => ReturnType<typeof field>} */
  const draft = (name, attributes) => field(attributes, (text) => keep(name, text))
  const inputs = {
    name: draft("name", { maxlength: 100, placeholder: "Optional" }),
    raters: draft("raters", { required: true, placeholder: "A, B" }),
    count: draft("count", { type: "number", min: 1, required: true }),
    repeats: draft("repeats", { type: "number", min: 0, max: 100, required: true }),
    seed: draft("seed", { type: "number", min: 0, max: 1e15, placeholder: "Random" }),
  }
  const typedRaters = labelled("Raters", inputs.raters, "Their names, with commas between.")
  const boxes = h("div", { onchange: () => keep("logins", JSON.stringify(ticked())) })
  const ticked = () => [...boxes.querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value)
  const loginChoice = h("fieldset", {}, h("legend", {}, "Raters"), boxes)
  const [available, leftOut, caution] = [h("span"), h("p.warning"), h("p.warning")]
  const inNotebook = h("p.warning", {}, "The links work on the dashboard that “breathmark serve” starts, not in a notebook.")
  const button = h("button.primary", {}, "Start blind session")

  /** @param {Event} event */
  function start(event) {
    event.preventDefault()
    const { name, raters, count, repeats, seed } = inputs
    const plan = { count: count.valueAsNumber, repeat_pct: repeats.valueAsNumber, seed: seed.value ? seed.valueAsNumber : null }
    const names = link.state.offer.logins ? ticked() : raters.value.split(",").filter((one) => one.trim())
    link.edit("start", { name: name.value, raters: names, ...plan, after: link.state.sessions.length })
  }

  /** @param {{ name: string, role: string }} login */
  const loginBox = ({ name, role }) =>
    h("label.row", {}, h("input", { type: "checkbox", value: name }), name, role === "owner" && h("small.muted", {}, "an owner, who can see everything"))
  /** @type {string | null} */
  let keptLogins = null
  link.on("caution", (text) => Object.assign(caution, { textContent: text, hidden: !text }))
  link.on("offer", ({ count, left_out, logins, served, draft }) => {
    /** @type {Record<string, string>} */
    const usual = { count: String(count), repeats: "0" }
    for (const [name, input] of Object.entries(inputs)) input.show(draft[name] ?? usual[name] ?? "", name)
    inputs.count.max = count
    available.textContent = `The worklist's filters leave ${count}. Fewer takes a random sample.`
    Object.assign(leftOut, { textContent: `Left out, since their files are missing or changed: ${left_out}.`, hidden: !left_out })
    typedRaters.hidden = inputs.raters.disabled = Boolean(logins)
    loginChoice.hidden = !logins
    reconcile(boxes, logins || [], ({ name }) => name, loginBox)
    // Only a reload or a start sets the ticks: an answer to an earlier tick must not take back a later one.
    if (keptLogins === null || (keptLogins && !draft.logins)) {
      for (const box of boxes.querySelectorAll("input")) box.checked = (draft.logins ?? "").includes(JSON.stringify(box.value))
    }
    keptLogins = draft.logins ?? ""
    inNotebook.hidden = served
    button.disabled = !count
    form.hidden = false
  })
  const form = h("form.card", { hidden: true, onsubmit: start, "aria-label": "New blind session" },
    h("h2", {}, "New blind session"),
    h("p.muted", {}, ABOUT),
    labelled("Recordings", inputs.count, available),
    leftOut,
    typedRaters,
    loginChoice,
    labelled("Hidden repeats (%)", inputs.repeats, "These come twice, to compare each rater with themselves."),
    labelled("Name", inputs.name),
    labelled("Seed", inputs.seed, "The same seed gives the same sample and orders."),
    caution,
    inNotebook,
    button,
  )
  return form
}

/**
 * @param {Session} session
 * @param {Link} link
 * @param {Set<string>} asking
 * @param {() => void} redraw
 */
function card(session, link, asking, redraw) {
  const { id, name, owner, seed, repeat_share, created_at, unblinded_at, seats } = session
  const facts = [`Started by ${owner} on ${DAY.format(new Date(created_at))}`, `seed ${seed}`]
  if (repeat_share) facts.push(`${Math.round(100 * repeat_share)} % hidden repeats`)
  /** @param {boolean} on */
  const ask = (on) => () => {
    asking[on ? "add" : "delete"](id)
    redraw()
  }
  const unfinished = seats.filter(({ done, total }) => done < total).map(({ rater }) => rater)
  const question = h("div.warning.row", {},
    h("span.grow", {}, `${unfinished.length ? `Not finished: ${unfinished.join(", ")}. ` : ""}Unblinding ends the session for good, and makes its labels final.`),
    h("button.primary", { onclick: () => link.edit("unblind", { id }) }, "Unblind now"),
    h("button", { onclick: ask(false) }, "Cancel"),
  )
  const state = unblinded_at
    ? h("span.good", {}, `Unblinded on ${DAY.format(new Date(unblinded_at))}`)
    : h("button", { onclick: ask(true), disabled: asking.has(id) }, "Unblind…")
  return h("section.card", { "aria-label": name },
    h("div.heading", {}, h("h2.clip", {}, name), state),
    h("p.muted", {}, facts.join(" · ")),
    !unblinded_at && asking.has(id) && question,
    h("div.seats", {}, seats.flatMap((seat) => seatCells(seat, link.element))),
  )
}

/**
 * @param {Seat} seat
 * @param {Element} element
 */
function seatCells({ rater, done, total, link: path, passes }, element) {
  const address = path ? new URL(path, location.href).href : ""
  const shown = h("input.grow", { readonly: true, value: address, "aria-label": `Link for ${rater}`, onfocus: () => shown.select() })
  async function copy() {
    shown.select()
    // Browsers offer the clipboard only over TLS or on loopback.
    await (navigator.clipboard?.writeText(address) ?? Promise.reject()).catch(() => document.execCommand("copy"))
    announce(element, "notice", { text: `Copied the link for ${rater}.`, level: "info" })
  }
  const kept = `Labels in ${rater}:${passes[0]}${passes[1] ? `, repeats in ${rater}:${passes[1]}` : ""}`
  return [
    h("strong.clip", { title: kept }, rater),
    h("progress", { value: done, max: total, "aria-label": `Progress of ${rater}` }),
    h(done === total ? "span.good" : "span", {}, `${done} of ${total}`),
    address
      ? h("span.row", {}, shown,
          h("button", { onclick: copy, "aria-label": `Copy the link for ${rater}` }, "Copy"),
          h("a", { href: address, target: "_blank", rel: "noopener", "aria-label": `Open the page of ${rater}` }, "Open"))
      : h("span.muted.clip", {}, kept),
  ]
}
