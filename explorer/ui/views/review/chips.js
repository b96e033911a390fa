import { h } from "breathmark/kit/dom.js"

/** Black or white, whichever reads better on a #rrggbb colour. */
export function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))
  return 0.3 * red + 0.59 * green + 0.11 * blue > 110 ? "#000" : "#fff"
}

/** A verdict as a coloured letter. Without a colour it is an empty ring. */
export function chip({ colour, text, description }) {
  const style = colour ? `background: ${colour}; color: ${inkOn(colour)}; border-color: ${colour}` : null
  return h("span.chip", { style, title: description }, text)
}
