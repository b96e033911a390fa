import { component } from "../kit/component.js"
import { announce, h } from "../kit/dom.js"

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" })
const ABOUT =
  "Each rater gets a page of their own, with the recordings in a random order under aliases. " +
  "It shows no file names, patient details, suggestions or other people's labels."

export const render = component((element, link) => {
  const form = h("div")
  const list = h("div.sessions")
  element.append(form, list)
  // Raters' progress redraws the list, which must not take away a question that is being read.
  const asking = new Set()
  const showSessions = () => list.replaceChildren(...(link.state.sessions ?? []).map((one) => card(one, link, asking, showSessions)))

  link.on("offer", (offer) =>
    form.replaceChildren(offer ? newSession(offer, link) : h("p.muted", {}, "Only the study's owner can start, follow or unblind a blind session.")),
  )
  link.on("sessions", () => {
    list.dataset.empty = "No blind sessions yet. The raters' links and progress will appear here."
    showSessions()
  })
})

function newSession({ count, left_out, logins, served }, link) {
  const field = (title, input, hint) => h("label", {}, h("span", {}, title), input, hint && h("small.muted", {}, hint))
  const name = h("input", { maxlength: 100, placeholder: "Optional" })
  const raters = logins ? loginChoice(logins) : typedRaters()
  const howMany = h("input", { type: "number", min: 1, max: count, value: count, required: true })
  const repeats = h("input", { type: "number", min: 0, max: 100, value: 0, required: true })
  const seed = h("input", { type: "number", min: 0, max: 1e15, placeholder: "Random" })

  async function start(event) {
    event.preventDefault()
    const plan = { count: howMany.valueAsNumber, repeat_pct: repeats.valueAsNumber, seed: seed.value ? seed.valueAsNumber : null }
    button.disabled = true
    const answer = await link.edit("start", { name: name.value, raters: raters.names(), ...plan })
    button.disabled = false
    if (answer?.started) button.form.reset()
  }
  const button = h("button.primary", { disabled: !count }, "Start blind session")
  return h("form.card", { onsubmit: start, "aria-label": "New blind session" },
    h("h2", {}, "New blind session"),
    h("p.muted", {}, ABOUT),
    field("Recordings", howMany, `The worklist's filters leave ${count}. Fewer takes a random sample.`),
    left_out > 0 && h("p.warning", {}, `Left out, since their files are missing or changed: ${left_out}.`),
    logins ? raters.element : field("Raters", raters.element, "Their names, with commas between."),
    field("Hidden repeats (%)", repeats, "These come twice, to compare each rater with themselves."),
    field("Name", name),
    field("Seed", seed, "The same seed gives the same sample and orders."),
    !logins && h("p.muted", {}, "Without logins, anyone at this computer can also open this dashboard. Serve with --users to close it to raters."),
    !served && h("p.warning", {}, "The links work on the dashboard that “breathmark serve” starts, not in a notebook."),
    button,
  )
}

function typedRaters() {
  const element = h("input", { required: true, placeholder: "A, B" })
  return { element, names: () => element.value.split(",").filter((name) => name.trim()) }
}

function loginChoice(logins) {
  const boxes = logins.map(({ name }) => h("input", { type: "checkbox", value: name }))
  const choices = logins.map(({ name, role }, index) =>
    h("label.row", {}, boxes[index], name, role === "owner" && h("small.muted", {}, "an owner, who can see everything")),
  )
  const element = h("fieldset", {}, h("legend", {}, "Raters"), choices)
  return { element, names: () => boxes.filter((box) => box.checked).map((box) => box.value) }
}

function card(session, link, asking, redraw) {
  const { id, name, owner, seed, repeat_share, created_at, unblinded_at, seats } = session
  const facts = [`Started by ${owner} on ${DAY.format(new Date(created_at))}`, `seed ${seed}`]
  if (repeat_share) facts.push(`${Math.round(100 * repeat_share)} % hidden repeats`)
  const ask = (on) => () => (asking[on ? "add" : "delete"](id), redraw())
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
    h("div.seats", {}, seats.map((seat) => seatCells(seat, link.element)).flat()),
  )
}

function seatCells({ rater, done, total, link: path, passes }, element) {
  const address = path && new URL(path, location.href).href
  const shown = address && h("input.grow", { readonly: true, value: address, "aria-label": `Link for ${rater}`, onfocus: () => shown.select() })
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
