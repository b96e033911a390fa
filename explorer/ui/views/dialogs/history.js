import { component } from "breathmark/kit/component.js"
import { h } from "breathmark/kit/dom.js"

const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" })
const COLUMNS = ["When", "Who", "What", "Before", "After"]

export const render = component((element, link) => {
  link.on("history", ({ recording, changed_id, may_accept, shown_id, rows, older }) => {
    const whole_study = !shown_id
    const scope = (text, whole) =>
      h("button", { "aria-pressed": String(whole === whole_study), onclick: () => link.send("scope", { whole_study: whole }) }, text)
    const head = h("tr", {}, COLUMNS.map((name) => h("th", {}, name)))
    element.replaceChildren(
      h("div.row", {}, recording && scope("This recording", false), scope("Whole study", true), h("span.muted.clip", {}, whole_study ? "" : recording)),
      changed_id ? changedFile(changed_id, may_accept, link) : "",
      rows.length
        ? h("table", { "aria-label": "History" }, head, rows.map((row) => line(row, shown_id, link)))
        : h("p.muted", {}, "Nothing has been edited yet. Every label, verdict and offset will be listed here."),
      older ? h("button", { onclick: () => link.send("older") }, "Show older edits") : "",
    )
  })
})

function changedFile(id, mayAccept, link) {
  return h("div.warning.row", {},
    h("span.grow", {}, "This recording's file has changed since it was added, so its labels may not fit it."),
    mayAccept && h("button", { onclick: () => link.edit("accept_file", { id }) }, "Accept the new file"),
  )
}

function line(row, recording_id, link) {
  const side = (to, index) => {
    const restore = () => link.edit("restore", { id: row.id, to, recording_id })
    const name = `Restore to ${to} ${row.action}`
    const lines = row.changes.map((change) => change[index]).filter(Boolean)
    // The button comes first: at the cell's end it would stand beside the next column's state.
    return h("td.state", {}, h("div.side", {},
      row.restorable && h("button.quiet", { "aria-label": name, title: `Put it back as it was ${to} this edit`, onclick: restore }, "Restore"),
      h("div.grow", {},
        lines.length ? lines.map((text) => h("div", {}, text)) : h("div.muted", {}, "none"),
        lines.length > 0 && row.more && h("div.muted", {}, "and more"),
      ),
    ))
  }
  return h("tr", {},
    h("td.muted", {}, h("time", { datetime: row.at }, WHEN.format(new Date(row.at)))),
    h(row.who ? "td" : "td.muted", {}, row.who ?? "automatic"),
    h("td", {}, row.action, row.where && h("div.muted", {}, row.where)),
    side("before", 0),
    side("after", 1),
  )
}
