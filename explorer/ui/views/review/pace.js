import { announce, listen } from "breathmark/kit/dom.js"

// Both leave room for a rater who gives a verdict every half second.
const ON_SHOW_MS = 200
const BETWEEN_KEYS_MS = 400

/** A wait that can be started again. Being a timer, it ends only after the keys that a busy page has yet to handle. */
class Pause {
  #timer = 0

  /**
   * @param {number} ms
   * @param {() => void} onEnd
   */
  constructor(ms, onEnd) {
    this.ms = ms
    this.onEnd = onEnd
  }

  get running() {
    return this.#timer !== 0
  }

  start() {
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
    listen(element, link, "verdict-key", () => {
      this.#afterKey.start()
      onChange()
    })
  }

  /** Why a verdict would be ignored just now, or "". */
  get haste() {
    if (this.#afterKey.running) return "It came too soon after the last key."
    if (this.#isSaving) return "The last verdict is still being saved."
    return this.#isLoading || this.#arriving.running ? "The recording had not been heard yet." : ""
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
    const why = objection || this.haste
    announce(this.#element, "verdict-key", null)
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
