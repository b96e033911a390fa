const BATCH = 2048

/** Runs on the audio thread, and passes on every sample of up to two channels, untouched. */
class Capture extends AudioWorkletProcessor {
  channels = []
  filled = 0

  process([input]) {
    const heard = input.slice(0, 2)
    if (!heard.length) return true
    if (this.channels.length !== heard.length) {
      this.channels = heard.map(() => new Float32Array(BATCH))
      this.filled = 0
    }
    heard.forEach((samples, channel) => this.channels[channel].set(samples, this.filled))
    this.filled += heard[0].length
    if (this.filled >= BATCH) {
      this.port.postMessage(this.channels)
      this.filled = 0
    }
    return true
  }
}

registerProcessor("capture", Capture)
