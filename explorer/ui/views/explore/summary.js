import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"

const withoutLead = (text, word) => (text.startsWith(`${word.toLowerCase()} `) ? text.slice(word.length + 1) : text)

export const render = component((element, link) => {
  const fold = (side, name) => h(`button.fold.${side}`, { "aria-label": name, title: name, onclick: () => link.send("fold", { side }) })
  const left = fold("left", "Fold or unfold the recordings")
  const [name, ours, papers] = [h("div.row.name"), h("div.clip.findings"), h("div.clip.findings")]
  const warnings = h("details.warning.warnings", { hidden: true })
  const lines = h("div.grow.summary-lines", { role: "status", "aria-label": "Summary" }, ours, h("div.row", {}, papers, name))
  element.append(h("div.row.summary", {}, left, lines, fold("right", "Fold or unfold the settings")), warnings)

  const finding = ({ method, source, text }) =>
    h("span.finding", { title: `${method} (${source}): ${text}` }, h("span.muted", {}, `${method} `), h("b", {}, withoutLead(text, method)))
  link.on("has_list", (shown) => (left.hidden = !shown))
  link.on("summary", (summary) => {
    name.replaceChildren(h("span.clip.muted", { title: summary.name }, summary.name ?? ""), summary.simulated ? h("span.tag", {}, "simulated") : "")
    ours.replaceChildren(...summary.findings.filter(({ published }) => !published).map(finding))
    papers.replaceChildren(...summary.findings.filter(({ published }) => published).map(finding))
    const [first, ...rest] = summary.warnings
    warnings.hidden = !first
    const more = rest.length ? `(${rest.length + 1}) ` : ""
    warnings.replaceChildren(h("summary", { role: "alert" }, more + (first ?? "")), ...rest.map((text) => h("div", {}, text)))
  })
})
