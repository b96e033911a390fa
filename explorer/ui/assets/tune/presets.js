import { component } from "../kit/component.js"
import { h } from "../kit/dom.js"
import { quiet } from "./parts.js"

export const render = component((element, link) => {
  const list = h("div")
  const name = h("input.grow", { "aria-label": "Preset's name", placeholder: "Name these settings" })
  const save = async () => (await link.call("save", { name: name.value }))?.saved && (name.value = "")
  name.addEventListener("keydown", (event) => event.key === "Enter" && save())
  const picker = h("input", { type: "file", accept: ".toml", hidden: true, "aria-label": "Preset file" })
  picker.addEventListener("change", async () => {
    const [file] = picker.files
    if (file) link.send("open", { name: file.name, text: await file.slice(0, 100000).text() })
    picker.value = ""
  })

  function entry([name, description, deletable]) {
    const act = (action) => () => link.send(action, { name })
    return h(
      "div.row",
      {},
      h("button.quiet.grow.clip", { title: description || "Apply", "aria-label": `Apply ${name}`, style: "text-align: left", onclick: act("apply") }, name),
      quiet("TOML", `Save ${name} as a file`, act("share")),
      deletable && quiet("×", `Delete ${name}`, () => confirm(`Delete the preset ${name}?`) && act("delete")()),
    )
  }

  const tools = h("span", {}, quiet("Compare", "Compare presets", () => link.send("compare")), quiet("Open…", "Open a preset file", () => picker.click()))
  element.append(
    h("div.heading", {}, h("h3", {}, "Presets"), tools),
    h("div.stack", {}, list, h("div.row", {}, name, h("button", { onclick: save, "aria-label": "Save preset" }, "Save"))),
    picker,
  )
  link.on("presets", (presets) => list.replaceChildren(...presets.map(entry)))
})
