import { announce, h } from "breathmark/kit/dom.js"
import { sleep } from "breathmark/kit/outbox.js"
import { expectTyping } from "breathmark/kit/typing.js"

const POLL_MS = 20

/**
 * What a key does to open a note. The page may lag behind the keys before it, such as a label just drawn or a move to
 * the next recording. So the typing is caught at once, and handed over when the page has caught up.
 * @param {import("breathmark/kit/component.js").Link} link
 * @param {() => HTMLInputElement | string | undefined} find The note's field, why there is none, or nothing while it is on its way.
 * @returns {() => Promise<void>}
 */
export function noteKey(link, find) {
  const early = h("input.early-typing", { tabindex: -1, "aria-hidden": "true" })
  early.addEventListener("keydown", (event) => event.key === "Enter" && early.blur())
  link.element.append(early)
  return async () => {
    expectTyping()
    early.focus({ preventScroll: true })
    await link.outbox.catchUp()
    while (find() === undefined && link.isOpen && link.outbox.connected) await sleep(POLL_MS)
    const [note, text, stillTyping] = [find(), early.value, early.matches(":focus")]
    early.value = ""
    early.blur()
    if (typeof note !== "object") {
      const why = note ?? "The note has no place yet."
      return announce(link.element, "notice", { text: text ? `${why} You had typed: ${text}` : why, level: "warning" })
    }
    if (stillTyping) note.focus()
    note.setRangeText(text && note.value ? ` ${text}` : text, note.value.length, note.value.length, "end")
    if (text) note.dispatchEvent(new Event("input"))
    if (!stillTyping) note.dispatchEvent(new Event("change"))
  }
}
