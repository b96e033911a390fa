import { component } from "breathmark/kit/component.js"
import { inkOn } from "breathmark/views/review/chips.js"

const FRONT_X = 72
const BACK_X = 204
const LEVEL_Y = { upper: 54, middle: 75, lower: 96 }
const TORSO =
  "M-11 2 V16 Q-13 25 -36 29 Q-58 32 -61 52 L-57 112 Q0 122 57 112 L61 52 Q58 32 36 29 Q13 25 11 16 V2"

function shape(tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  if (text !== undefined) element.textContent = text
  return element
}

function torso(x, name, [left, right]) {
  const group = shape("g", { transform: `translate(${x} 0)`, "aria-hidden": "true" })
  group.append(
    shape("path", { d: TORSO, class: "torso" }),
    shape("path", { d: name === "Back" ? "M0 22 V112" : "M-30 36 Q-12 34 0 40 Q12 34 30 36 M0 40 V86", class: "bone" }),
    shape("text", { x: 0, y: 128, class: "caption" }, name),
    shape("text", { x: -48, y: 17, class: "caption" }, left),
    shape("text", { x: 48, y: 17, class: "caption" }, right),
  )
  return group
}

// Seen from the front, the patient's right is on the viewer's left.
function position({ side, aspect, level }) {
  if (!side) return { x: FRONT_X, y: 20, width: 19, height: 19 }
  const outward = (side === "left") === (aspect === "back") ? -1 : 1
  const x = (aspect === "back" ? BACK_X : FRONT_X) + outward * { front: 19, lateral: 49, back: 26 }[aspect]
  if (level) return { x, y: LEVEL_Y[level], width: 19, height: 19 }
  return { x, y: LEVEL_Y.middle, width: aspect === "lateral" ? 23 : 29, height: 68 }
}

function makeButton(element, spot, link) {
  element.setAttribute("aria-label", spot.description ? `${spot.site}: ${spot.description}` : spot.site)
  element.setAttribute("aria-pressed", spot.selected)
  element.dataset.site = spot.site
  if (spot.colour) {
    element.classList.add("filled")
    element.style.setProperty("--colour", spot.colour)
    element.style.setProperty("--ink", inkOn(spot.colour))
  }
  element.addEventListener("click", () => link.send("pick", { site: spot.site }))
  return element
}

function onBody(spot, link) {
  const { x, y, width, height } = position(spot.place)
  const group = makeButton(shape("g", { class: "spot", role: "button", tabindex: 0 }), spot, link)
  group.append(
    shape("title", {}, group.getAttribute("aria-label")),
    shape("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: width / 2 }),
    shape("text", { x, y: y + 3.5 }, spot.text),
  )
  group.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return
    event.preventDefault()
    event.stopPropagation()
    link.send("pick", { site: spot.site })
  })
  return group
}

function offBody(spot, link) {
  const button = makeButton(document.createElement("button"), spot, link)
  button.textContent = `${spot.site} ${spot.text}`.trim()
  button.title = button.getAttribute("aria-label")
  return button
}

export const render = component((el, link) => {
  const svg = shape("svg", { viewBox: "6 0 264 132", role: "group", "aria-label": "Body map" })
  const others = document.createElement("div")
  others.className = "others"
  el.append(svg, others)

  function draw(spots) {
    const focused = el.getRootNode().activeElement?.dataset?.site
    // The tall spots go first, so that they never cover a level's spot.
    const placed = spots.filter((spot) => spot.place).sort((a, b) => !!a.place.level - !!b.place.level)
    svg.replaceChildren(
      torso(FRONT_X, "Front and sides", "RL"),
      torso(BACK_X, "Back", "LR"),
      ...placed.map((spot) => onBody(spot, link)),
    )
    others.replaceChildren(...spots.filter((spot) => !spot.place).map((spot) => offBody(spot, link)))
    Array.from(el.querySelectorAll("[data-site]")).find((spot) => spot.dataset.site === focused)?.focus()
  }
  link.on("spots", draw)
})
