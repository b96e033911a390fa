import { component } from "../kit/component.js"
import { h, select } from "../kit/dom.js"
import { quiet } from "./parts.js"

export const render = component((element, link) => {
  link.on("form", ({ settings, usual, metrics }) => {
    const ranges = new Map(settings.map(([name, , range]) => [name, range]))
    const axes = h("div.stack")
    const grid = () => [...axes.children].map((axis) => [axis.children[0].value, axis.children[1].value])
    const aim = select("Score to aim at", metrics, metrics[0][0], () => {})
    aim.classList.add("grow")
    const run = () => link.send("run", { grid: grid(), metric: aim.value })

    function add(name) {
      const help = "FROM:TO:STEP, or values with commas between them"
      const values = h("input", { "aria-label": "Values to try", title: help, value: ranges.get(name), spellcheck: "false" })
      values.addEventListener("keydown", (event) => event.key === "Enter" && run())
      const menu = select("Setting to sweep", settings, name, (chosen) => (values.value = ranges.get(chosen)))
      const axis = h("div.axis", {}, menu, values, quiet("×", "Do not sweep this setting", () => axis.remove()))
      axes.append(axis)
    }

    function addUnused() {
      const unused = [...ranges.keys()].find((name) => !grid().some(([used]) => used === name))
      if (unused) add(unused)
    }

    usual.forEach(add)
    element.replaceChildren(
      h(
        "div.stack",
        {},
        h("div.heading", {}, h("h3", {}, "Sweep (from:to:step)"), quiet("Add a setting", "Add a setting to sweep", addUnused)),
        axes,
        h("div.row", {}, aim, h("button.primary", { onclick: run }, "Run sweep")),
      ),
    )
  })
})
