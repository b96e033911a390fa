import { component } from "breathmark/kit/component.js"
import { clamp, h, select } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"

const REST_MS = 350

export const render = component((element, link) => {
  const rows = new Map()
  let sending = Promise.resolve()
  link.takes = ({ name }) => !name || rows.has(name)

  function numberRow(setting) {
    const { name, low, high, step } = setting
    const limits = { min: low, max: high, step }
    const slider = h("input", { type: "range", "aria-label": setting.title, "data-setting": name, ...limits })
    const box = field({ type: "number", "aria-label": `${setting.title}, value`, ...limits, step: "any" }, (number) => {
      const typed = clamp(number ?? slider.valueAsNumber, low, high)
      const value = setting.whole ? Math.round(typed) : typed
      queueMicrotask(() => show(value))
      change(value, true)
    })
    let dragging = false
    let resting
    const show = (value) => {
      slider.max = value > setting.slider_high ? high : (setting.slider_high ?? high)
      slider.value = value
      box.show(value)
    }
    const change = (value, final) => {
      clearTimeout(resting)
      if (!final && link.state.rests) resting = setTimeout(change, REST_MS, value, true)
      const sent = link.latest("change", { name, value, final }, name)
      sending = sending.then(() => sent)
    }
    slider.addEventListener("input", () => {
      dragging = true
      box.show(slider.valueAsNumber)
      if (!setting.slow) change(slider.valueAsNumber, false)
    })
    slider.addEventListener("change", () => {
      dragging = false
      change(slider.valueAsNumber, true)
    })
    slider.addEventListener("pointerup", () => dragging && slider.dispatchEvent(new Event("change")))
    rows.set(name, (value) => dragging || show(value))
    return h("div.setting", { title: setting.help }, caption(setting), box, slider)
  }

  function choiceRow(setting) {
    const options = setting.choices.map((choice) => [choice, choice])
    const menu = select(setting.title, options, "", (value) => link.edit("change", { name: setting.name, value, final: true }))
    rows.set(setting.name, (value) => (menu.value = value))
    return h("div.setting.choice", { title: setting.help }, caption(setting), menu)
  }

  const caption = ({ title, unit }) => h("span.caption", {}, title, unit && h("span.muted", {}, `, ${unit}`))
  const row = (setting) => (setting.choices.length ? choiceRow(setting) : numberRow(setting))
  const showValues = () => Object.entries(link.state.values ?? {}).forEach(([name, value]) => rows.get(name)?.(value))

  link.on("layout", ({ title, shown, folded }) => {
    rows.clear()
    // A slider's last value may still wait its turn, and would undo the reset.
    const reset = h("button.quiet", { onclick: () => sending.then(() => link.edit("reset")), title: "Bring back the defaults" }, "Reset")
    const groups = folded.map(([heading, settings]) => [h("h4", {}, heading), ...settings.map(row)])
    element.replaceChildren(
      h("div.heading", {}, h("h3", {}, title), reset),
      ...shown.map(row),
      folded.length ? h("details", {}, h("summary", {}, "More settings"), ...groups) : "",
    )
    showValues()
  })
  link.on("values", showValues)
})
