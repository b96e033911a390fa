import { enclosing } from "./dom.js"

// Every component's script is its own module, so the one keyboard is shared through the window.
const keyboard = (window.breathmarkKeyboard ??= start())

const NAVIGATION = /^(Shift\+)?(Arrow|Home|End|Page)/
const NOT_TYPED_IN = new Set(["range", "checkbox", "radio", "button", "file", "color"])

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
  const state = { owners: new Set(), tabbed: false }
  window.addEventListener("pointerdown", () => (state.tabbed = false), true)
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

/** A whole page takes every key; a notebook cell only those typed inside it. */
function scopeOf(path) {
  const scopes = [...keyboard.owners].map(({ element }) => enclosing(element, "bm-scope") ?? element)
  return scopes.find((scope) => scope.classList.contains("bm-page") || path.includes(scope))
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

function isTextField(target) {
  return (
    target.isContentEditable ||
    target.tagName === "TEXTAREA" ||
    (target.tagName === "INPUT" && !NOT_TYPED_IN.has(target.type))
  )
}

function controlNeeds(target, key) {
  if (isTextField(target)) return true
  if (target.type === "range" && NAVIGATION.test(key)) return true
  // A control reached with Tab keeps its keys; one that was clicked gives them back, so Space still plays.
  if (!keyboard.tabbed) return false
  return target.tagName === "SELECT" || (target.matches?.("button, summary, a, input") && /^(Space|Enter)$/.test(key))
}
