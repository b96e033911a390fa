import { announce, listen } from "breathmark/kit/dom.js"

// Both leave room for a rater who gives a verdict every half second.
const ON_SHOW_MS = 200
const BETWEEN_KEYS_MS = 400

/** A wait that can be started again. */
class Pause {
  #timer = 0
  #endsAt = 0

  /**
   * @param {number} ms
   * @param {() => void} onEnd
   */
  constructor(ms, onEnd) {
    this.ms = ms
    this.onEnd = onEnd
  }

  /** @param {number} [at] When a key was pressed, which on a busy page is well before it is handled. By default, now. */
  isRunning(at) {
    return at === undefined ? this.#timer !== 0 : at < this.#endsAt
  }

  start(at = performance.now()) {
    this.#endsAt = at + this.ms
    clearTimeout(this.#timer)
    this.#timer = window.setTimeout(() => {
      this.#timer = 0
      this.onEnd()
    }, this.ms)
  }
}

/** Keeps a doubled key or click from judging a recording that nobody has heard. */
export class Pace {
  #element
  #onChange
  #arriving
  #afterKey
  #onShow = ""
  #isLoading = true
  #isSaving = false

  /**
   * @param {HTMLElement} element
   * @param {import("breathmark/kit/component.js").Link} link
   * @param {() => void} onChange called when `haste` may have changed
   */
  constructor(element, link, onChange) {
    this.#element = element
    this.#onChange = onChange
    this.#arriving = new Pause(ON_SHOW_MS, onChange)
    this.#afterKey = new Pause(BETWEEN_KEYS_MS, onChange)
    // Adjudication has verdict keys in two components.
    listen(element, link, "verdict-key", (/** @type {number} */ at) => {
      this.#afterKey.start(at)
      onChange()
    })
  }

  /** Why a verdict would be ignored just now, or "". */
  get haste() {
    return this.#hasteAt()
  }

  /** @param {number} [at] */
  #hasteAt(at) {
    if (this.#afterKey.isRunning(at)) return "It came too soon after the last key."
    if (this.#isSaving) return "The last verdict is still being saved."
    return this.#isLoading || this.#arriving.isRunning(at) ? "The recording had not been heard yet." : ""
  }

  /**
   * @param {unknown} subject any JSON that changes with what is being judged
   * @param {boolean} isLoading
   */
  show(subject, isLoading) {
    const now = JSON.stringify([subject, isLoading])
    if (now !== this.#onShow) this.#arriving.start()
    this.#onShow = now
    this.#isLoading = isLoading
  }

  /**
   * Send a verdict, or say that it was ignored.
   * @param {string} name
   * @param {string | null} objection why waiting would not help
   * @param {() => Promise<unknown>} send
   */
  async give(name, objection, send) {
    const at = window.event?.timeStamp ?? performance.now()
    const why = objection || this.#hasteAt(at)
    announce(this.#element, "verdict-key", at)
    if (why) {
      announce(this.#element, "notice", { text: `Ignored: ${name}. ${why}`, level: "warning" })
      return
    }
    this.#isSaving = true
    await send()
    this.#isSaving = false
    this.#onChange()
  }
}
