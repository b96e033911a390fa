import { enclosing } from "breathmark/kit/dom.js"
import { isTextField } from "breathmark/kit/typing.js"

const LONGEST_CLICK_MS = 1000
/** These act while the button is down, and so need their answers at once. */
const DRAGGED = "canvas, select, [type=range], [role=option], .bk-events"

const pointer = start()

/**
 * Run `redraw` now or, during a click, just after it. A control that is replaced or moved in mid-click would lose it.
 * @param {() => void} redraw
 */
export function afterClick(redraw) {
  if (pointer.held) pointer.held.push(redraw)
  else redraw()
}

function start() {
  /** @type {{ held: (() => void)[] | null }} */
  const state = { held: null }
  let timer = 0
  /** @type {string | null | undefined} */
  let clicked
  const release = () => {
    const held = state.held ?? []
    state.held = null
    for (const redraw of held) redraw()
  }
  /** @param {number} ms */
  const releaseIn = (ms) => {
    clearTimeout(timer)
    timer = setTimeout(release, ms)
  }

  /** @param {PointerEvent} event */
  function press(event) {
    const path = elements(event)
    const focused = focusedElement()
    // Before the click does anything, so that the typing is committed to what it was typed for.
    if (enclosing(focused, "bm-scope") && isTextField(focused) && !path.includes(focused)) focused.blur()
    if (!enclosing(path[0], "bm-scope") || path.some((element) => element.matches(DRAGGED))) return
    state.held ??= []
    releaseIn(LONGEST_CLICK_MS)
  }

  /** @param {MouseEvent} event */
  function click(event) {
    const path = elements(event)
    if (!event.detail || !enclosing(path[0], "bm-scope")) return
    const button = path.find((element) => element.matches("button"))
    const name = button && (button.ariaLabel ?? button.textContent)
    if (event.detail === 1) clicked = name
    else if (button && name !== clicked) {
      // The first click of a double click has put another button under the pointer.
      event.preventDefault()
      event.stopPropagation()
    }
  }

  window.addEventListener("pointerdown", press, true)
  window.addEventListener("click", click, true)
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, () => releaseIn(0), true)
  return state
}

/** @param {Event} event */
const elements = (event) => event.composedPath().filter((target) => target instanceof Element)

/** The element that has the focus, looking through shadow roots. */
export function focusedElement() {
  let element = document.activeElement ?? document.body
  while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return /** @type {HTMLElement} */ (element)
}
