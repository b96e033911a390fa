import { arriveTogether } from "./arrival.js"
import { announce, download, enclosing } from "./dom.js"

/** The browser's end of a Python `Component`: state comes down by name, and calls go up. */
class Link {
  state = {}
  #handlers = new Map()
  #waiting = new Map()
  #latest = new Map()
  #cleanups = []
  #prefix = Math.random().toString(36).slice(2)
  #calls = 0
  #held = []
  #answered = null

  constructor(model, element) {
    this.model = model
    this.element = element
    const receive = (message) => this.#receive(message)
    model.on("msg:custom", receive)
    this.onRemove(() => model.off("msg:custom", receive))
  }

  /** Ask for the state. Parts that are drawn together start together, so that no sound is on show before its keys work. */
  async start() {
    const answered = new Promise((resolve) => (this.#answered = resolve))
    this.onRemove(this.#answered)
    this.#post("ready", {}, this.#prefix)
    await arriveTogether(answered)
    const held = this.#held
    this.#held = null
    for (const message of held) this.#apply(message)
  }

  /** Handle a pushed state or an emitted event. A name that ends in ":" handles every name with that prefix. */
  on(name, handler) {
    this.#handlers.set(name, [...(this.#handlers.get(name) ?? []), handler])
  }

  send(name, data = {}) {
    this.#post(name, data)
  }

  /** Send, and resolve with what the Python handler returns, or with undefined if it failed. */
  call(name, data = {}) {
    const id = `${this.#prefix}${this.#calls++}`
    this.#post(name, data, id)
    return new Promise((resolve) => this.#waiting.set(id, resolve))
  }

  /** A call that changes the study: the page shows "Saving" until it is answered. */
  edit(name, data = {}) {
    const answer = this.call(name, data)
    announce(this.element, "editing", answer)
    return answer
  }

  /** A button's call that may take seconds, as a view's first opening does. It shows that, and ignores more clicks. */
  async press(button, name, data = {}) {
    if (button.ariaBusy) return
    button.ariaBusy = "true"
    await this.call(name, data)
    button.ariaBusy = null
  }

  /** For streams such as a slider's: one call at a time, and only the newest of those that wait. */
  async latest(name, data, stream = name) {
    const busy = this.#latest.has(stream)
    this.#latest.set(stream, data)
    if (busy) return
    for (let sent; sent !== this.#latest.get(stream); ) {
      sent = this.#latest.get(stream)
      await this.call(name, sent)
    }
    this.#latest.delete(stream)
  }

  listen(target, type, handler, options) {
    target.addEventListener(type, handler, options)
    this.onRemove(() => target.removeEventListener(type, handler, options))
  }

  onRemove(cleanup) {
    this.#cleanups.push(cleanup)
  }

  close() {
    this.#held?.splice(0)
    for (const cleanup of this.#cleanups.splice(0)) cleanup()
  }

  /** Python replies only to a message with an id. */
  #post(name, data, id) {
    this.model.send_msg(JSON.stringify({ name, data, id }))
  }

  #receive({ text, arrays }) {
    const revive = (_, value) => (value?.$array === undefined ? value : arrays[value.$array])
    for (const message of JSON.parse(text, arrays.length ? revive : undefined)) {
      if (this.#held) this.#held.push(message)
      else this.#apply(message)
      if (message.reply?.id === this.#prefix) this.#answered()
    }
  }

  #apply({ state = {}, events = {}, reply }) {
    Object.assign(this.state, state)
    for (const [name, value] of [...Object.entries(state), ...Object.entries(events)]) {
      const colon = name.indexOf(":") + 1
      for (const handler of this.#handlers.get(colon ? name.slice(0, colon) : name) ?? []) {
        handler(value, name.slice(colon))
      }
    }
    this.#waiting.get(reply?.id)?.(reply.value)
    this.#waiting.delete(reply?.id)
  }
}

/** Make a module's `render` from `mount(element, link)`. */
export function component(mount) {
  return ({ model, el, view }) => {
    view.breathmarkLink?.close()
    const link = (view.breathmarkLink = new Link(model, el))
    model.on("remove", () => link.close())
    el.classList.add("root")
    followNotebookTheme(el)
    link.on("download", ({ name, bytes }) => download(name, bytes))
    link.on("problem", (text) => announce(el, "notice", { text, level: "error" }))
    mount(el, link)
    link.start()
  }
}

function followNotebookTheme(element) {
  const light = document.body.dataset.jpThemeLight
  if (light) (enclosing(element, "bm-scope") ?? element).style.colorScheme = light === "false" ? "dark" : "light"
}
