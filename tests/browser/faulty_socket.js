// A connection that a test can slow down and break.
window.line = { stallAt: null, stallMs: 0, down: false, deaf: false, cutAtArray: false, socket: null }

window.WebSocket = class extends WebSocket {
  #held = null

  constructor(url, protocols) {
    super(url, protocols)
    line.socket = this
    this.addEventListener("message", (event) => {
      if (line.deaf) return event.stopImmediatePropagation()
      if (!line.cutAtArray || typeof event.data === "string") return
      line.cutAtArray = false
      event.stopImmediatePropagation()
      this.close()
    })
    this.addEventListener("close", () => Object.assign(line, { deaf: false }))
  }

  send(part) {
    if (line.stallAt?.test(part)) {
      line.stallAt = null
      this.#held = []
      setTimeout(() => {
        for (const waiting of this.#held) super.send(waiting)
        this.#held = null
      }, line.stallMs)
    }
    if (this.#held) this.#held.push(part)
    else super.send(part)
  }
}

// While the line is down, the page cannot ask after the server either.
const realFetch = window.fetch
window.fetch = (...request) => (line.down ? Promise.reject(new TypeError("Failed to fetch")) : realFetch(...request))
