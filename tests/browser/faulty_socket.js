// A connection that a test can slow down and break.
window.line = { stallAt: null, stallMs: 0, refusals: 0, cutAtArray: false, socket: null }

window.WebSocket = class extends WebSocket {
  #held = null

  constructor(url, protocols) {
    super(line.refusals-- > 0 ? url.replace("/ws", "/refused") : url, protocols)
    line.socket = this
    this.addEventListener("message", (event) => {
      if (!line.cutAtArray || typeof event.data === "string") return
      line.cutAtArray = false
      event.stopImmediatePropagation()
      this.close()
    })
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
