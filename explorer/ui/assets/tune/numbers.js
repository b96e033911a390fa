import { component } from "../kit/component.js"
import { table } from "./parts.js"

export const render = component((element, link) => {
  link.on("numbers", (rows) => element.replaceChildren(rows ? table("numbers", ["Score", "", "95 %, by person"], rows) : ""))
})
