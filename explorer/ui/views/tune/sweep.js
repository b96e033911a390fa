import { component } from "breathmark/kit/component.js"
import { h, select } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { quiet } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  link.on("form", ({ settings, metrics }) => {
    const [planned, metric] = link.state.plan
    const ranges = new Map(settings.map(([name, , range]) => [name, range]))
    const axes = h("div.stack")
    const grid = () => [...axes.children].map((axis) => [axis.children[0].value, axis.children[1].value])
    const tell = (action = "plan") => link.send(action, { grid: grid(), metric: aim.value })
    const aim = select("Score to aim at", metrics, metric, () => tell())
    aim.classList.add("grow")
    const run = () => tell("run")

    function add([name, text]) {
      const help = "FROM:TO:STEP, or values with commas between them"
      const values = field({ "aria-label": "Values to try", title: help, spellcheck: "false" }, () => tell(), { saves: false })
      values.show(text, name)
      values.addEventListener("keydown", (event) => event.key === "Enter" && run())
      const menu = select("Setting to sweep", settings, name, (chosen) => {
        values.show(ranges.get(chosen), chosen)
        tell()
      })
      const remove = () => {
        axis.remove()
        tell()
      }
      const axis = h("div.axis", {}, menu, values, quiet("×", "Do not sweep this setting", remove))
      axes.append(axis)
    }

    function addUnused() {
      const unused = [...ranges.keys()].find((name) => !grid().some(([used]) => used === name))
      if (unused) add([unused, ranges.get(unused)])
      tell()
    }

    planned.forEach(add)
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
