import { announce, enclosing } from "breathmark/kit/dom.js"
import { isTextField, isTyping } from "breathmark/kit/typing.js"

const keyboard = start()

const NAVIGATION = /^(Shift\+)?(Arrow|Home|End|Page)/
const NOTEBOOK_KEYS = new Set(["Shift+Enter", "Ctrl+Enter", "Ctrl+s"])
const STRAY = "No box was open for that typing, so it was ignored. Keys work again after a pause, Enter or a click."

/**
 * Make `bindings()`, a list of {key, description, run}, live while `element` is visible. Keys are written like
 * "a", "A", "Space", "Shift+ArrowLeft" or "Ctrl+z". The higher priority wins, then the element last clicked.
 */
export function bindKeys(element, link, bindings, { priority = 0, title = "Keys" } = {}) {
  const owner = { element, bindings, priority, title, clicked: 0 }
  keyboard.owners.add(owner)
  link.listen(element, "pointerdown", () => (owner.clicked = performance.now()))
  link.onRemove(() => keyboard.owners.delete(owner))
}

/** The owners whose keys work now, in the order in which they are asked. An open dialog silences the rest. */
export function liveOwners(scope) {
  const visible = [...keyboard.owners].filter(
    ({ element }) =>
      element.checkVisibility() && !enclosing(element, "bm-dialog")?.inert && (enclosing(element, "bm-scope") ?? element) === scope,
  )
  const inDialog = visible.filter(({ element }) => enclosing(element, "bm-dialog"))
  return (inDialog.length ? inDialog : visible).sort((a, b) => b.priority - a.priority || b.clicked - a.clicked)
}

function start() {
  const state = { owners: new Set(), tabbed: false, clicked: [] }
  window.addEventListener("pointerdown", (event) => Object.assign(state, { tabbed: false, clicked: event.composedPath() }), true)
  // Capturing lets a key be taken before JupyterLab reads it as one of its own shortcuts.
  window.addEventListener("keydown", onKey, true)
  return state
}

function onKey(event) {
  const key = keyName(event)
  // Shadow roots hide the real target from `event.target`.
  const path = event.composedPath()
  const scope = scopeOf(path)
  if (event.key === "Tab") keyboard.tabbed = true
  if (!scope) return
  keepFromNotebook(event, scope, key)
  if (isTyping() && !isTextField(path[0]) && /^(.|Space|Backspace|Delete)$/.test(key)) {
    event.preventDefault()
    return announce(scope, "notice", { text: STRAY, level: "warning" })
  }
  if (key === "Escape" && isTextField(path[0])) {
    path[0].blur()
    // An empty field has nothing to lose, so its dialog closes at once.
    if (path[0].value || !enclosing(path[0], "bm-dialog")) return
  } else if (controlNeeds(path[0], key)) return
  const binding = liveOwners(scope)
    .flatMap((owner) => owner.bindings())
    .find((candidate) => candidate.key === key)
  if (!binding) return
  event.preventDefault()
  event.stopPropagation()
  // A held key must not, say, give a verdict to twenty recordings.
  if (!event.repeat || binding.repeats) binding.run()
}

/** A whole page takes every key; a notebook cell those typed inside it, or around it after a click inside. */
function scopeOf(path) {
  const scopes = [...keyboard.owners].map(({ element }) => enclosing(element, "bm-scope") ?? element)
  const hasStrayed = (scope) => keyboard.clicked.includes(scope) && keyboard.clicked.includes(path[0])
  return scopes.find((scope) => scope.classList.contains("bm-page") || path.includes(scope) || hasStrayed(scope))
}

/** JupyterLab cannot see a field inside a shadow root, and would take the letters of a note for its own shortcuts. */
function keepFromNotebook(event, scope, key) {
  if (scope.classList.contains("bm-page")) return
  event.target.toggleAttribute("data-lm-suppress-shortcuts", !NOTEBOOK_KEYS.has(key))
  // With the focus on the cell or the body, the mark must not outlast this key.
  if (!event.composedPath().includes(scope)) {
    const { target } = event
    setTimeout(() => target.removeAttribute("data-lm-suppress-shortcuts"))
  }
}

function keyName(event) {
  const named = event.key === " " ? "Space" : event.key
  // Some layouts type brackets with AltGr or Option, which then is no modifier.
  if (named.length === 1 && (event.getModifierState("AltGraph") || (event.altKey && !/[a-z0-9]/i.test(named)))) {
    return named
  }
  const control = event.ctrlKey || event.metaKey
  const letter = named.length === 1 && named.toLowerCase() !== named.toUpperCase()
  const base = letter ? (event.shiftKey && !control ? named.toUpperCase() : named.toLowerCase()) : named
  const shift = event.shiftKey && (named.length > 1 || control)
  return `${control ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${shift ? "Shift+" : ""}${base}`
}

function controlNeeds(target, key) {
  if (isTextField(target)) return true
  if (target.type === "range" && NAVIGATION.test(key)) return true
  // A control reached with Tab keeps its keys; one that was clicked gives them back, so Space still plays.
  if (!keyboard.tabbed) return false
  return target.tagName === "SELECT" || (target.matches?.("button, summary, a, input") && /^(Space|Enter)$/.test(key))
}
