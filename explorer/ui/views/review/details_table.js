import { upload } from "breathmark/kit/uploads.js"
import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"

export const render = component((element, link) => {
  const outcome = h("p", { role: "status" })
  const picker = h("input", { type: "file", hidden: true, accept: ".csv,.tsv,.txt,.xlsx", "aria-label": "Table of details" })
  picker.addEventListener("change", async () => {
    if (picker.files.length) await upload(element, link, [[picker.files[0].name, picker.files[0]]], () => {})
    picker.value = ""
  })
  const code = (text) => h("code", {}, text)
  element.classList.add("prose")
  element.append(
    h("p", {}, "A CSV or Excel table with a ", code("recording"), " column (a path or a file name), or a ", code("patient"), " column for all of a patient's recordings."),
    h("p", {}, "Columns such as ", code("site"), ", ", code("age"), ", ", code("sex"), " and ", code("height"), " are checked; any other is kept as text. An empty cell changes nothing."),
    h("p", {}, h("button.primary", { onclick: () => picker.click() }, "Choose a table…")),
    picker, outcome,
  )
  link.on("outcome", ({ text, style }) => Object.assign(outcome, { textContent: text, className: style }))
})
