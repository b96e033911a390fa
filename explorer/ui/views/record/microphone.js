// The browser's defaults are made for speech, and remove breath sounds as noise.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false }
// Longer buffers delay the monitor a little, but a busy computer drops fewer samples.
const LATENCY = "playback"
const REFUSED = "The microphone was refused. Allow it for this page, by the icon in the address bar and in the system's privacy settings, and try again."
const MISSING = "No microphone was found. Plug one in, and try again."
const REASONS = {
  NotAllowedError: REFUSED,
  SecurityError: REFUSED,
  NotFoundError: MISSING,
  OverconstrainedError: MISSING,
  NotReadableError: "The microphone could not be started. Another program may be using it.",
}

/** Why this page can have no microphone at all, or an empty string. */
export function unavailable() {
  if (!window.isSecureContext) {
    return "A browser gives the microphone only to a page served over HTTPS, or from this computer. Open Breathmark at localhost, or ask for its HTTPS address."
  }
  return navigator.mediaDevices && window.AudioWorkletNode ? "" : "This browser cannot record. Use a current Chrome, Edge, Firefox or Safari."
}

export const explain = (error) => REASONS[error.name] ?? `The microphone could not be started (${error.message}).`

export async function inputs() {
  const devices = await navigator.mediaDevices.enumerateDevices()
  return devices.filter(({ kind }) => kind === "audioinput").map(({ deviceId, label }) => [deviceId, label || "Microphone"])
}

/** Start an input. `onSamples` gets a batch for each channel; `onEnded` is called if it is unplugged. */
export async function openMicrophone(deviceId, onSamples, onEnded) {
  const stream = await navigator.mediaDevices.getUserMedia({
    audio: { ...UNPROCESSED, ...(deviceId ? { deviceId: { exact: deviceId } } : {}) },
  })
  const [track] = stream.getAudioTracks()
  const settings = track.getSettings()
  try {
    const [context, source] = connected(stream, settings.sampleRate)
    await context.audioWorklet.addModule(import.meta.resolve("breathmark/views/record/worklet.js"))
    const capture = new AudioWorkletNode(context, "capture")
    const monitor = new GainNode(context, { gain: 0 })
    capture.port.onmessage = ({ data }) => onSamples(data)
    source.connect(capture).connect(context.destination)
    source.connect(monitor).connect(context.destination)
    track.onended = onEnded
    await context.resume()
    return {
      deviceId: settings.deviceId,
      label: track.label,
      rate: context.sampleRate,
      processed: Object.keys(UNPROCESSED).some((name) => settings[name]),
      monitor: (on) => (monitor.gain.value = on ? 1 : 0),
      play: (samples, rate, delay) => play(context, samples, rate, delay),
      close() {
        capture.port.onmessage = track.onended = null
        track.stop()
        context.close()
      },
    }
  } catch (error) {
    track.stop()
    throw error
  }
}

/** At the input's own rate, which spares a resampling, if the browser allows it. */
function connected(stream, sampleRate) {
  let context
  try {
    context = new AudioContext({ sampleRate, latencyHint: LATENCY })
    return [context, context.createMediaStreamSource(stream)]
  } catch {
    context?.close()
    context = new AudioContext({ latencyHint: LATENCY })
    return [context, context.createMediaStreamSource(stream)]
  }
}

function play(context, samples, sampleRate, delay) {
  const buffer = new AudioBuffer({ length: samples.length, sampleRate })
  buffer.copyToChannel(samples, 0)
  const source = new AudioBufferSourceNode(context, { buffer })
  source.connect(context.destination)
  source.start(context.currentTime + delay)
  return source
}
