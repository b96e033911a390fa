import { clamp, h, themeColour } from "breathmark/kit/dom.js"

const SHOWN_S = 8
const COLUMN = 256
const FLOOR_DB = -70
const CLIPPED = 0.985
const CLIP_HOLD_MS = 2000

/** The live waveform, the level and the clipping warning. */
export class Scope {
  #peaks = []
  #kept = 0
  #clippedAt = -Infinity
  #drawing = false

  constructor() {
    this.canvas = h("canvas", { role: "img", "aria-label": "Live waveform" })
    this.meter = h("meter", { min: FLOOR_DB, max: 0, high: -3, optimum: -20, value: FLOOR_DB, "aria-label": "Input level" })
    this.level = h("span.level")
    this.clipping = h("span.bad.clipping", { role: "alert" })
  }

  add(channels, rate) {
    for (let first = 0; first < channels[0].length; first += COLUMN) {
      let peak = 0
      for (const samples of channels) for (let at = first; at < first + COLUMN; at++) peak = Math.max(peak, Math.abs(samples[at]))
      if (peak >= CLIPPED) this.#clippedAt = performance.now()
      this.#peaks.push(peak)
    }
    this.#kept = Math.round((SHOWN_S * rate) / COLUMN)
    this.#peaks.splice(0, this.#peaks.length - this.#kept)
    if (!this.#drawing) requestAnimationFrame(() => this.#draw())
    this.#drawing = true
  }

  clear() {
    this.#peaks = []
    this.#clippedAt = -Infinity
    this.#draw()
  }

  #draw() {
    this.#drawing = false
    const { canvas } = this
    const peaks = this.#peaks
    const decibels = 20 * Math.log10(Math.max(...peaks.slice(-Math.ceil(this.#kept / 40)), 1e-5))
    this.meter.value = clamp(decibels, FLOOR_DB, 0)
    this.level.textContent = !peaks.length ? "" : decibels > -100 ? `${Math.round(decibels)} dBFS` : "no signal"
    const warning = performance.now() - this.#clippedAt < CLIP_HOLD_MS ? "Clipping: lower the input's gain" : ""
    if (this.clipping.textContent !== warning) this.clipping.textContent = warning

    const width = (canvas.width = canvas.clientWidth * devicePixelRatio)
    const middle = (canvas.height = canvas.clientHeight * devicePixelRatio) / 2
    const context = canvas.getContext("2d")
    const [calm, clipped] = ["accent", "bad"].map((name) => themeColour(canvas.parentNode, name))
    // Breath sounds are faint, so the picture follows the loudest part in view. The meter has the true level.
    const scale = middle / Math.max(...peaks, 0.003)
    const step = width / this.#kept
    peaks.forEach((peak, index) => {
      context.fillStyle = peak >= CLIPPED ? clipped : calm
      const half = Math.max(peak * scale, 0.5)
      context.fillRect(Math.floor(width - (peaks.length - index) * step), middle - half, Math.ceil(step), 2 * half)
    })
  }
}
