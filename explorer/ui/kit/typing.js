const NOT_TYPED_IN = new Set(["range", "checkbox", "radio", "button", "file", "color"])
const PAUSE_MS = 2000

const typing = start()

/** @param {any} target */
export function isTextField(target) {
  return (
    target.isContentEditable ||
    target.tagName === "TEXTAREA" ||
    (target.tagName === "INPUT" && !NOT_TYPED_IN.has(target.type))
  )
}

/** Whether the user is in mid-sentence. That stays so if the field is taken from under them, until they pause. */
export function isTyping() {
  return performance.now() < typing.until
}

/** Treat the next keys as typing, although no field may be there to take them. */
export function expectTyping() {
  typing.until = performance.now() + PAUSE_MS
}

function start() {
  const state = { until: 0 }
  /** @param {KeyboardEvent} event */
  function follow(event) {
    const inField = isTextField(event.composedPath()[0])
    const isText = event.key.length === 1 || ["Backspace", "Delete"].includes(event.key)
    if (["Enter", "Escape", "Tab"].includes(event.key) || (!inField && (event.ctrlKey || event.metaKey))) state.until = 0
    else if (isText && (inField || performance.now() < state.until)) state.until = performance.now() + PAUSE_MS
  }
  window.addEventListener("keydown", follow, true)
  window.addEventListener("pointerdown", () => Object.assign(state, { until: 0 }), true)
  return state
}
