import { component } from "breathmark/kit/component.js"
import { h, select } from "breathmark/kit/dom.js"
import { table } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  const menuPlace = h("div.row")
  const tablePlace = h("div")
  let offered
  element.append(menuPlace, tablePlace)
  link.on("split", (split) => {
    const columns = split?.columns ?? []
    if (JSON.stringify(columns) !== offered) {
      offered = JSON.stringify(columns)
      const options = [["", "nothing"], ...columns.map((name) => [name, name])]
      const menu = select("Split by", options, columns.includes(split?.chosen) ? split.chosen : "", (by) => link.send("split", { by }))
      menuPlace.replaceChildren(...(columns.length ? [h("h3", {}, "Split by"), menu] : []))
    }
    const wasEmpty = !tablePlace.firstElementChild
    tablePlace.replaceChildren(split?.table ? table("split", ...split.table) : "")
    if (wasEmpty && element.getRootNode().activeElement) tablePlace.scrollIntoView({ block: "nearest" })
  })
})
