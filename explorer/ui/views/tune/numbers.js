import { component } from "breathmark/kit/component.js"
import { table } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  link.on("numbers", (rows) => element.replaceChildren(rows ? table("numbers", ["Score", "", "95 %, by person"], rows) : ""))
})
