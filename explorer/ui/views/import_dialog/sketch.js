import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"

const HEIGHT = 100

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children)
  return element
}

const short = (value) => String(+value.toPrecision(3)).replace("-", "−")

/** One stroke through every column's lowest and highest value, lifted over gaps. */
function stroke(low, high, y) {
  const step = (value, at) => `${at === 0 || low[at - 1] === null ? "M" : "L"}${at} ${y(value)}V${y(high[at])}`
  return low.map((value, at) => (value === null ? "" : step(value, at))).join("")
}

function picture({ low, high, duration_s, unit, ends, comments = [] }) {
  const known = (values) => values.filter((value) => value !== null)
  const [bottom, top] = [Math.min(...known(low)), Math.max(...known(high))]
  const y = (value) => (top === bottom ? HEIGHT / 2 : 3 + ((HEIGHT - 6) * (top - value)) / (top - bottom)).toFixed(1)
  const width = Math.max(low.length - 1, 1)
  const comment = ([time_s, text]) => svg("path", { class: "comment", d: `M${(width * time_s) / duration_s} ${HEIGHT}v-7` }, svg("title", {}, text))
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": "Preview" },
    bottom < 0 && top > 0 ? svg("path", { class: "zero", d: `M0 ${y(0)}H${width}` }) : "",
    svg("path", { class: "signal", d: stroke(low, high, y) }),
    ...comments.map(comment),
  )
  const end = (value, name) => h("span", {}, `${short(value)} ${unit}`, h("br"), name)
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((share) => h("span", {}, `${short(share * duration_s)} s`))
  return h("div.picture", {}, h("div.values.muted", {}, end(top, ends[0]), end(bottom, ends[1])), drawing, h("div.times.muted", {}, ticks))
}

export const render = component((element, link) => {
  element.role = "status"
  link.on("sketch", (sketch) => {
    if (!sketch.low) return element.replaceChildren(h("div.blank", {}, h(`p.${sketch.style}`, {}, sketch.text)))
    const warnings = sketch.warnings.map((text) => h("p.warning", {}, text))
    element.replaceChildren(picture(sketch), h("p.facts", {}, sketch.text), ...warnings)
  })
})
