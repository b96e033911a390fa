import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"
import { notes, quiet, reproduction } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  const figure = (title, help, value) => h("tr", { title: help }, h("td", {}, title), h("td.figure", {}, value))
  const [warning, body] = [h("p.warning.note", { role: "status", hidden: true }), h("div")]
  element.append(warning, body)

  link.on("outdated", (text) => {
    warning.hidden = !text?.length
    warning.textContent = text
    body.classList.toggle("outdated", !warning.hidden)
  })
  link.on("result", (result) => {
    if (!result) return body.replaceChildren(h("p.muted", {}, "A sweep scores every combination, and shows how the best would do on new people."))
    const { code, buttons } = reproduction(link, result.command, "sweep")
    body.replaceChildren(
      h("p", {}, `Best of ${result.count}: `, h("b", {}, result.best), " ", quiet("Apply", "Apply the best settings", () => link.send("best"))),
      h(
        "table",
        { "aria-label": result.metric },
        figure("New people (nested CV)", "Each person is scored with the settings that did best on other people.", result.validated),
        figure("In sample (optimistic)", "The best settings, scored on the people who chose them.", result.inSample),
      ),
      ...notes(result.notes),
      h("details", {}, h("summary", {}, "Reproduce ", buttons), code),
      h("p.muted", {}, "Click the plot to apply other settings."),
    )
  })
})
