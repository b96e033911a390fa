import { prepareToResume } from "breathmark/kit/compat.js"
import { sleep } from "breathmark/kit/outbox.js"
import { focusedElement } from "breathmark/kit/pointer.js"
import { isTyping } from "breathmark/kit/typing.js"

/** @typedef {import("breathmark/kit/outbox.js").Outbox} Outbox */

const RETRY_MS = 1000
const ANSWER_MS = 5000
const SILENT_MS = 15_000
const LOST = "The connection to Breathmark is lost. Keep this tab open: it holds your edits, and saves them once Breathmark answers."

/**
 * Let a served page go on after its connection breaks, however long for. It resumes where the server still has it, and
 * reloads otherwise. The link's model must have a tag that no other page has.
 * @param {import("breathmark/kit/component.js").Link} link
 * @param {(notice: { text: string, level: string, lasting?: boolean }) => void} notify
 */
export function surviveBreaks(link, notify) {
  const { outbox, model } = link
  let wasConnected = true
  link.listen(outbox, "change", () => {
    if (wasConnected && !outbox.connected) notify({ text: LOST, level: "error", lasting: true })
    wasConnected = outbox.connected
  })
  link.on("reload", async (notice) => {
    const parts = [notice]
    link.listen(outbox, "refused", ({ detail: { typed } }) => typed && parts.push(`You had typed: ${typed}`))
    while (isHeld(outbox) || isTyping()) await sleep(RETRY_MS)
    focusedElement().blur()
    await outbox.catchUp()
    sessionStorage.breathmarkNotice = parts.join(" ")
    reload(outbox)
  })
  if (sessionStorage.breathmarkNotice) notify({ text: sessionStorage.breathmarkNotice, level: "warning", lasting: true })
  sessionStorage.removeItem("breathmarkNotice")
  // The document outlasts the bar, which is drawn anew after each break.
  if (model.document.breathmarkSurvives) return
  model.document.breathmarkSurvives = true
  const [tag] = model.tags
  let attempts = 0
  model.document.on_event("connection_lost", (/** @type {any} */ page, /** @type {any} */ event) => {
    outbox.setConnected(false)
    setTimeout(() => comeBack(outbox, event.connection.deref(), page), attempts++ && RETRY_MS)
  })
  model.document.on_event("client_reconnected", (/** @type {any} */ page) => {
    attempts = 0
    // The server can free the page just after saying that it still has it.
    if (![...page.all_models].some((other) => other.tags?.includes(tag))) reload(outbox)
    else outbox.setConnected(true)
  })
  watchForSilence(outbox)
}

/**
 * @param {Outbox} outbox
 * @param {any} connection
 * @param {any} page
 */
async function comeBack(outbox, connection, page) {
  for (;;) {
    const state = await pageState(connection.id)
    // A page that its user may no longer see goes at once, even in mid-sentence.
    if (state && !isHeld(outbox) && (state === "refused" || !isTyping())) {
      leaveField(state !== "refused")
      if (state !== "kept") return reload(outbox)
      prepareToResume(connection, page)
      return connection.reconnect()
    }
    await sleep(RETRY_MS)
  }
}

/**
 * The kit's fields and Learn's forms keep their own text. Any other box that waits for its button would lose it unseen.
 * @param {boolean} mayRepeat Whether the next page is still this user's.
 */
function leaveField(mayRepeat) {
  const box = focusedElement()
  const waits = box instanceof HTMLInputElement && box.type === "text" && !("show" in box) && !box.form
  if (mayRepeat && waits && box.value) sessionStorage.breathmarkNotice = `The page was drawn anew. You had typed: ${box.value}`
  box.blur()
}

/**
 * A socket can die without closing, as on waking in another network: the server answers requests, but not the edit.
 * @param {Outbox} outbox
 */
async function watchForSilence(outbox) {
  const unanswered = () => (outbox.connected ? outbox.waiting.find(({ sent }) => sent) : undefined)
  for (let suspect; ; ) {
    await sleep(SILENT_MS / 3)
    const edit = unanswered()
    if (edit && edit === suspect && (await pageState(""))) {
      // A server that was only busy answers the socket along with the request.
      await sleep(SILENT_MS / 3)
      if (edit === unanswered() && (await pageState("")) && !isHeld(outbox) && !isTyping()) return reload(outbox)
    }
    suspect = edit
  }
}

/** @param {Outbox} outbox */
const isHeld = (outbox) => [...outbox.holds].some((isBusy) => isBusy())

/** @param {Outbox} outbox */
function reload(outbox) {
  outbox.leaving = true
  location.reload()
}

/**
 * @param {string} id
 * @returns {Promise<string>} `kept`, `freed` or `refused`, or empty while the server cannot be reached.
 */
async function pageState(id) {
  try {
    const answer = await fetch(location.href, {
      headers: { "Breathmark-Page": id || "unknown" },
      cache: "no-store",
      signal: AbortSignal.timeout(ANSWER_MS),
    })
    // A proxy answers with an error for a server that is down. Panel's own server gives no state.
    return answer.ok ? (answer.headers.get("Breathmark-Page") ?? "freed") : ""
  } catch {
    return ""
  }
}
