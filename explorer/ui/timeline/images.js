import { clamp } from "breathmark/kit/dom.js"

// Nine stops of the perceptually uniform "magma" scale.
const STOPS = [
  [0, 0, 4], [28, 16, 68], [79, 18, 123], [129, 37, 129], [181, 54, 122],
  [229, 80, 100], [251, 135, 97], [254, 194, 135], [252, 253, 191],
]

function palette(low, high) {
  const bytes = new Uint8ClampedArray(256 * 4)
  for (let level = 0; level < 256; level++) {
    const place = clamp((level - low) / (high - low), 0, 1) * (STOPS.length - 1)
    const below = Math.min(Math.floor(place), STOPS.length - 2)
    const mix = (channel) => STOPS[below][channel] + (STOPS[below + 1][channel] - STOPS[below][channel]) * (place - below)
    bytes.set([mix(0), mix(1), mix(2), 255], level * 4)
  }
  return new Uint32Array(bytes.buffer)
}

/** A map of levels (rows from the lowest frequency up) as a canvas, coloured once for each contrast. */
export function coloured(map, low, high) {
  if (map.painted?.low === low && map.painted.high === high) return map.painted.canvas
  const { columns, rows, levels } = map
  const colours = palette(low, high)
  const image = new ImageData(columns, rows)
  const pixels = new Uint32Array(image.data.buffer)
  for (let row = 0; row < rows; row++) {
    const from = row * columns
    const to = (rows - 1 - row) * columns
    for (let column = 0; column < columns; column++) pixels[to + column] = colours[levels[from + column]]
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows })
  canvas.getContext("2d").putImageData(image, 0, 0)
  map.painted = { low, high, canvas }
  return canvas
}

/** Draw the part of a map that is in view. `y` turns a frequency into a pixel row. */
export function drawMap(context, scene, map, canvas, y) {
  const start = Math.max(map.start, scene.view.start - scene.span * 0.1)
  const end = Math.min(map.end, scene.view.end + scene.span * 0.1)
  if (end <= start) return
  const column = (time) => ((time - map.start) / (map.end - map.start)) * map.columns
  const [left, top] = [scene.x(start), y(map.high_hz)]
  context.drawImage(canvas, column(start), 0, column(end) - column(start), map.rows, left, top, scene.x(end) - left, y(map.low_hz) - top)
}

export function levelAt(map, time, hz) {
  const column = Math.floor(((time - map.start) / (map.end - map.start)) * map.columns)
  const row = Math.floor(((hz - map.low_hz) / (map.high_hz - map.low_hz)) * map.rows)
  const inside = column >= 0 && column < map.columns && row >= 0 && row < map.rows
  return inside ? map.levels[row * map.columns + column] : null
}
