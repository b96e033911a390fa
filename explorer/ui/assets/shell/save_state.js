import { h, listen } from "../kit/dom.js"

const PATIENCE_MS = 4000
const LOST = "The connection to Breathmark is lost, so nothing more can be saved. Earlier edits are safe. Reload the page once it runs again."
const UNANSWERED = "The connection broke before your last edits were confirmed. The page shows what is saved: make again any that are missing."

/** "Saved" shows only while every edit has been answered and none has failed. */
export function createSaveState(element, link, notify) {
  const badge = h("span.save-state", { role: "status", "aria-label": "Save state" })
  const waiting = new Set()
  let [lost, overdue] = [false, false]

  function show() {
    const reason = lost ? LOST : overdue ? "Breathmark has not answered yet." : link.state.problem_saving
    badge.textContent = reason ? `Not saved${lost ? ": connection lost" : ""}` : waiting.size ? "Saving…" : "Saved ✓"
    badge.title = reason || "Every edit is in the study's file."
    badge.classList.toggle("failed", Boolean(reason))
  }

  // The page is drawn anew after a break, or reloaded, so the tab must remember.
  const rememberUnanswered = () => (sessionStorage.breathmarkUnanswered = "yes")
  if (sessionStorage.breathmarkUnanswered) notify({ text: UNANSWERED, level: "warning", lasting: true })
  delete sessionStorage.breathmarkUnanswered

  listen(element, link, "editing", async (answer) => {
    if (lost) return rememberUnanswered()
    const timer = setTimeout(() => ((overdue = true), show()), PATIENCE_MS)
    waiting.add(answer)
    show()
    await answer
    clearTimeout(timer)
    waiting.delete(answer)
    overdue &&= waiting.size > 0
    show()
  })
  link.model.document?.on_event("connection_lost", () => {
    if (!lost) notify({ text: LOST, level: "error", lasting: true })
    if (waiting.size) rememberUnanswered()
    waiting.clear()
    lost = true
    show()
  })
  link.listen(window, "beforeunload", (event) => waiting.size && !lost && event.preventDefault())
  link.on("problem_saving", show)
  show()
  return badge
}
