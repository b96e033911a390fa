import { component } from "breathmark/kit/component.js"
import { h, select, setOptions } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"

export const render = component((element, link) => {
  const key = h("kbd", { title: "The key that plays this side" })
  const find = () => link.latest("search", { text: search.value })
  const search = field({ type: "search", placeholder: "Search", oninput: find }, () => {}, { saves: false })
  /** @type {(name: string, data: object) => void} */
  const open = (name, data) => {
    search.blur()
    search.show("")
    link.send(name, data)
  }
  const menu = select("Recording", [], "", (id) => id && open("open", { id }))
  // Python picks the first match, since the list here may be that of an earlier letter.
  search.addEventListener("keydown", (event) => event.key === "Enter" && search.value && open("open_first", { text: search.value }))
  menu.classList.add("grow")
  element.classList.add("picker", "row")
  element.append(key, menu, search)
  link.on("side", (side) => {
    key.textContent = side.key
    menu.ariaLabel = `${side.name} recording`
    search.ariaLabel = `Search for the ${side.name.toLowerCase()} recording`
  })
  link.on("options", ({ list, chosen }) => setOptions(menu, chosen ? list : [["", list.length ? "Choose…" : "Nothing matches"], ...list], chosen))
})
