import { unsaved } from "breathmark/kit/connection.js"
import { announce } from "breathmark/kit/dom.js"
import { onChange, waitingTakes } from "breathmark/views/record/take_store.js"

export const UNKEPT = "A take has not been kept yet. It is in Record."

/**
 * Let the top bar tell of a take that waits in this browser, even if Record has not been opened.
 * @param {import("breathmark/kit/component.js").Link} link Its state `take_owner` is the digest of the study and the login.
 */
export function remindOfTakes(link) {
  let reason = ""
  const tellBar = unsaved(link, () => reason)
  async function look() {
    const { take_owner: owner } = link.state
    reason = owner && (await waitingTakes(owner)).length ? UNKEPT : ""
    tellBar()
  }
  link.on("take_owner", async () => {
    await look()
    if (reason && link.state.tab !== "Record") announce(link.element, "notice", { text: reason, level: "warning" })
  })
  link.onRemove(onChange(look))
}
