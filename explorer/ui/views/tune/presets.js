import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { quiet } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  const list = h("div")
  const name = h("input.grow", { "aria-label": "Preset's name", placeholder: "Name these settings" })

  /** Python answers with the name if it is taken, and replaces the preset only when asked again. */
  async function keep(action, data) {
    const answer = await link.call(action, data)
    const again = answer?.taken && confirm(`Replace the preset ${answer.taken}?`)
    return again ? link.call(action, { ...data, replace: true }) : answer
  }

  const save = async () => name.value.trim() && (await keep("save", { name: name.value }))?.saved && (name.value = "")
  const saving = h("div.row", {}, name, h("button", { onclick: save, "aria-label": "Save preset" }, "Save"))
  name.addEventListener("keydown", (event) => event.key === "Enter" && save())
  const picker = h("input", { type: "file", accept: ".toml", hidden: true, "aria-label": "Preset file" })
  picker.addEventListener("change", async () => {
    const [file] = picker.files
    if (file) keep("open", { name: file.name, text: await file.slice(0, 100000).text() })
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
    h("div.stack", {}, list, saving),
    picker,
  )
  link.on("saves", (saves) => saves || saving.remove())
  link.on("presets", (presets) => list.replaceChildren(...presets.map(entry)))
})
