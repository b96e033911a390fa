import { h, listen } from "../kit/dom.js"

const PATIENCE_MS = 4000
const LOST = "The connection to Breathmark is lost, so nothing more can be saved. Earlier edits are safe. Reload the page once it runs again."

/** "Saved" shows only while every edit has been answered and none has failed. */
export function createSaveState(element, link, notify) {
  const badge = h("span.save-state", { role: "status", "aria-label": "Save state" })
  const waiting = new Set()
  const [tag] = link.model.tags
  let [lost, overdue] = [false, false]

  function show() {
    const reason = lost ? LOST : overdue ? "Breathmark has not answered yet." : link.state.problem_saving
    badge.textContent = reason ? `Not saved${lost ? ": connection lost" : ""}` : waiting.size ? "Saving…" : "Saved ✓"
    badge.title = reason || "Every edit is in the study's file."
    badge.classList.toggle("failed", Boolean(reason))
  }

  listen(element, link, "editing", async (answer) => {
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
    lost = true
    show()
  })
  // After a long break the server has freed this page. Only a reload makes the new one from the current address.
  link.model.document?.on_event("client_reconnected", (page) => {
    if (![...page.all_models].some((model) => model.tags?.includes(tag))) location.reload()
  })
  link.listen(window, "beforeunload", (event) => waiting.size && !lost && event.preventDefault())
  link.on("problem_saving", show)
  show()
  return badge
}
