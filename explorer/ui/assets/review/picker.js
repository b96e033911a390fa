import { component } from "../kit/component.js"
import { h, select, setOptions } from "../kit/dom.js"

export const render = component((element, link) => {
  const key = h("kbd", { title: "The key that plays this side" })
  const search = h("input", { type: "search", placeholder: "Search", oninput: () => link.latest("search", { text: search.value }) })
  const open = (id) => id && ((search.value = ""), link.send("open", { id }))
  const menu = select("Recording", [], "", open)
  search.addEventListener("keydown", (event) => event.key === "Enter" && (open(link.state.options.list[0]?.[0]), search.blur()))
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
