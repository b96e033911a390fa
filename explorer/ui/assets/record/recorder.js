import { upload } from "../explore/dropping.js"
import { component } from "../kit/component.js"
import { clamp, h, select, setOptions } from "../kit/dom.js"
import { explain, inputs, openMicrophone, unavailable } from "./microphone.js"
import { Scope } from "./scope.js"

const PROCESSED = "This browser would not turn off its noise suppression or automatic gain, so the sound is altered."
const UNPLUGGED = "The microphone was disconnected."

class Recorder {
  microphone = null
  take = null
  sending = false
  #openings = 0

  constructor(element, link) {
    Object.assign(this, { element, link, scope: new Scope() })
    const { canvas, meter, level, clipping } = this.scope
    this.power = h("button", { onclick: () => (this.microphone ? this.close() : this.open(this.input.value)) })
    this.input = select("Input", [["", "Default input"]], "", (id) => this.open(id))
    this.monitor = h("input", { type: "checkbox", onchange: () => this.show() })
    this.record = h("button.primary.record", { onclick: () => (this.take ? this.finish() : this.start()) })
    this.seconds = h("input.seconds", { type: "number", min: 1, "aria-label": "Length (s)" })
    this.length = h("label.row", {}, "for", this.seconds, "s")
    this.progress = h("progress", { max: 1, value: 0, "aria-label": "Recorded so far" })
    this.prompt = h("b.prompt", { role: "status" })
    this.message = h("p.warning", { role: "alert" })
    const monitoring = h("label.row", { title: "Use headphones: a loudspeaker would howl" }, this.monitor, "Monitor on headphones")
    element.append(
      h("div.row", {}, this.power, this.input, monitoring, h("span.grow"), clipping, meter, level),
      canvas,
      h("div.row", {}, this.record, this.length, this.progress, this.prompt),
      this.message,
    )
    this.say(unavailable())
    link.on("plan", (plan) => this.follow(plan))
    link.on("blocked", () => this.show())
    link.on("active", (active) => active || this.close())
    link.on("start", () => this.start())
    link.onRemove(() => this.close())
    if (!unavailable()) link.listen(navigator.mediaDevices, "devicechange", () => this.listInputs())
    link.listen(window, "beforeunload", (event) => (this.take || this.sending || link.state.unkept) && event.preventDefault())
  }

  follow(plan) {
    if (plan.name !== this.plan?.name) {
      this.finish()
      this.seconds.value = plan.seconds
    }
    this.plan = plan
    this.show()
  }

  async open(deviceId) {
    this.close()
    const opening = ++this.#openings
    try {
      const microphone = await openMicrophone(deviceId, (channels) => this.hear(channels), () => (this.close(), this.say(UNPLUGGED)))
      // The user may have left, or chosen again, while the browser was asking.
      if (opening !== this.#openings) return microphone.close()
      this.microphone = microphone
      this.say(microphone.processed ? PROCESSED : "")
      this.link.send("input", { label: microphone.label })
    } catch (error) {
      this.say(explain(error))
    }
    this.show()
    await this.listInputs()
  }

  close() {
    this.#openings++
    this.finish()
    this.microphone?.close()
    this.microphone = null
    this.scope.clear()
    this.show()
  }

  async listInputs() {
    const found = (await inputs()).filter(([id]) => id)
    const options = found.length ? found : [["", "Default input"]]
    const wanted = this.microphone?.deviceId ?? this.input.value
    setOptions(this.input, options, options.some(([id]) => id === wanted) ? wanted : options[0][0])
  }

  async start() {
    if (this.take || this.sending || this.link.state.blocked || unavailable()) return
    const { plan } = this
    const tones = plan.tones && (await this.link.call("tones"))
    if (!this.microphone) await this.open(this.input.value)
    if (!this.microphone || this.take) return
    const { rate } = this.microphone
    const seconds = (this.seconds.value = clamp(+this.seconds.value || plan.seconds, 1, plan.longest_s))
    this.take = { plan, rate, batches: [], count: 0, wanted: Math.round(seconds * rate) }
    this.take.tones = tones && this.microphone.play(tones.samples, tones.rate_hz, 0.5)
    this.show()
  }

  hear(channels) {
    const { take, microphone } = this
    if (microphone) this.scope.add(channels, microphone.rate)
    if (!take) return
    take.batches.push(channels)
    take.count += channels[0].length
    if (take.count >= take.wanted) this.finish()
    else this.show()
  }

  async finish() {
    const { take } = this
    if (!take) return
    this.take = null
    if (take.tones) take.tones.stop()
    this.sending = true
    this.show()
    this.link.send("take", { plan: take.plan.name, rate_hz: take.rate })
    const samples = new Blob(louderChannel(take.batches)).slice(0, take.wanted * Float32Array.BYTES_PER_ELEMENT)
    await upload(this.element, this.link, [["take", samples]], () => {})
    this.sending = false
    this.show()
  }

  say(text) {
    Object.assign(this.message, { textContent: text, hidden: !text })
  }

  show() {
    const { take, plan, microphone } = this
    if (!plan) return
    const { blocked } = this.link.state
    const elapsed = take ? take.count / take.rate : 0
    const cue = take && plan.cues.findLast(([at]) => at <= elapsed)?.[1]
    const timed = take && (cue ?? `${Math.ceil(take.wanted / take.rate - elapsed)} s left`)
    setText(this.prompt, timed || (this.sending ? "Sending…" : blocked || ""))
    this.prompt.classList.toggle("live", Boolean(take))
    setText(this.power, microphone ? "Turn off" : "Turn on microphone")
    setText(this.record, take ? "Stop" : plan.button)
    this.power.disabled = Boolean(unavailable())
    this.input.disabled = this.seconds.disabled = Boolean(take) || this.power.disabled
    this.record.disabled = !take && Boolean(blocked || this.sending || this.power.disabled)
    this.length.hidden = !plan.adjustable
    Object.assign(this.progress, { hidden: !take, value: take ? take.count / take.wanted : 0 })
    microphone?.monitor(this.monitor.checked && !take?.tones)
  }
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text
}

/** A stethoscope on a stereo input often fills one side only, and a mix would halve it. */
function louderChannel(batches) {
  const side = (channel) => batches.map((channels) => channels[channel] ?? channels[0])
  const energy = (parts) => parts.reduce((sum, samples) => sum + samples.reduce((part, value) => part + value * value, 0), 0)
  const [left, right] = [side(0), side(1)]
  return energy(right) > 2 * energy(left) ? right : left
}

export const render = component((element, link) => {
  element.classList.add("recorder")
  new Recorder(element, link)
})
