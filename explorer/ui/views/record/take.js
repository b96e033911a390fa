import { claim, erase, read, waitingTakes, write } from "breathmark/views/record/take_store.js"

/** @import { Batch, Details, Entry } from "breathmark/views/record/take_store.js" */

const WRITE_EVERY_S = 0.5

/** One take, written to the browser's storage as it grows and whenever its details change. */
export class Take {
  /** Whether it was found in the storage, rather than recorded on this page. */
  recovered = false
  /** Whether the storage refused it, so that it would go with the page. */
  unprotected = false
  #writes = 0
  #written
  #release

  /**
   * @param {Entry} entry
   * @param {Batch[]} batches
   * @param {(() => void) | null} release
   */
  constructor(entry, batches, release) {
    this.entry = entry
    this.details = entry.details
    this.batches = batches
    this.count = batches.reduce((sum, [samples]) => sum + samples.length, 0)
    this.#written = batches.length
    this.#release = release
  }

  /**
   * @param {Details} details
   * @param {number} seconds
   */
  static async begin(details, seconds) {
    const entry = { details, wanted: Math.round(seconds * details.rate_hz), ended: false, keep: false }
    return new Take(entry, [], await claim(details.id))
  }

  /**
   * The oldest take that was left for this study and login, and that no other tab has.
   * @param {string} owner
   */
  static async recover(owner) {
    for (const { id } of await waitingTakes(owner)) {
      const release = await claim(id)
      if (!release) continue
      const [entry, batches] = await read(id)
      if (entry) return Object.assign(new Take(entry, batches, release), { recovered: true })
      release()
    }
    return null
  }

  get seconds() {
    return Math.min(this.count, this.entry.wanted) / this.details.rate_hz
  }

  /** Whether closing the page now would lose any of it. */
  get atRisk() {
    return this.unprotected || this.#writes > 0
  }

  /** @param {Batch} batch */
  add(batch) {
    this.batches.push(batch)
    this.count += batch[0].length
    if ((this.batches.length - this.#written) * batch[0].length >= WRITE_EVERY_S * this.details.rate_hz) this.write()
  }

  /** After one refusal no more sound is written, since a gap in it would pass unnoticed. */
  async write() {
    const first = this.#written
    this.#written = this.batches.length
    this.#writes++
    const entry = { ...this.entry, ended: this.entry.ended && !this.unprotected }
    await write(entry, first, this.unprotected ? [] : this.batches.slice(first)).catch(() => {
      this.unprotected = true
    })
    this.#writes--
  }

  /** A stethoscope on a stereo input often fills one side only, and a mix would halve it. */
  samples() {
    const [left, right] = [0, 1].map((channel) => this.batches.map((batch) => batch[channel] ?? batch[0]))
    const louder = energy(right) > 2 * energy(left) ? right : left
    return new Blob(louder).slice(0, this.entry.wanted * Float32Array.BYTES_PER_ELEMENT)
  }

  /** Leave it in the storage, for later or for another tab. */
  leave() {
    this.#release?.()
  }

  async erase() {
    await erase(this.details.id).catch(() => {})
    this.leave()
  }
}

/** @param {Float32Array[]} parts */
function energy(parts) {
  return parts.reduce((sum, samples) => sum + samples.reduce((part, value) => part + value * value, 0), 0)
}
