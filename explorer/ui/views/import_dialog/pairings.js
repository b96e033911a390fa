import { component } from "breathmark/kit/component.js"
import { h, select, setOptions } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { reconcile } from "breathmark/kit/list.js"

const PAGE_ROWS = 12
const COLUMNS = ["Recording", "Trace file", "Block", "Channel", "Offset (s)", "Confidence", ""]
const SHOWN = {
  all: ["All recordings", () => true],
  paired: ["With a trace", (row) => row.path],
  open: ["Not aligned", (row) => row.path && !isAligned(row)],
  none: ["Without a trace", (row) => !row.path],
}

const isAligned = (row) => row.aligned === "auto" || row.aligned === "manual"
const pairs = (names) => names.map((name) => [name, name])

function confidence(row) {
  if (!row.path) return ""
  if (row.aligned === "manual") return h("span.muted", {}, "set by hand")
  const figure = row.confidence?.toFixed(2) ?? ""
  return isAligned(row) ? h("span.good", {}, figure) : h("span.bad", {}, `not aligned ${figure}`)
}

/** A row keeps its elements while the study changes under it, and so the focus and whatever is being typed. */
function makeRow({ id, name }, link) {
  const edit = (part) => (value, { was }) => link.edit("edit", { id, field: part, value, was })
  const input = (title, attributes, ...rest) => field({ "aria-label": `${title} of ${name}`, ...attributes }, ...rest)
  let path = ""
  const file = select(`Trace file of ${name}`, [], "", (chosen) => (edit("path")(chosen, { was: path }), (path = chosen)))
  const block = input("Block", { type: "number", min: 1 }, edit("block"))
  const channel = input("Channel", {}, edit("channel"))
  const offset = input("Offset", { type: "number", step: "any" }, (offset_s, { was }) => link.edit("offset", { id, offset_s, was }), { decimals: 3 })
  const [state, remark] = [h("td"), h("td.remark", { colspan: COLUMNS.length - 1 })]
  const open = h("button.quiet.clip", { title: `Open ${name}`, onclick: () => link.send("open", { id }) }, name)
  const details = h("button.quiet", { "aria-label": `Details of ${name}`, onclick: () => link.send("details", { id }) }, "Details…")
  const cells = [open, file, block, channel, offset].map((control) => h("td", {}, control))
  const below = h("tr", {}, h("td"), remark)
  const node = h("tbody", {}, h("tr", {}, cells, state, h("td", {}, details)), below)
  let listed
  node.show = (row, files) => {
    const paths = [...new Set([...files, row.path].filter(Boolean))]
    if (listed !== (listed = paths.join("\n"))) setOptions(file, [["", "None"], ...pairs(paths)], "")
    file.value = path = row.path ?? ""
    channel.placeholder = row.path ? "automatic" : ""
    for (const [control, value] of [[block, row.block], [channel, row.channel], [offset, row.offset_s]]) {
      control.disabled = !row.path
      control.show(value, id)
    }
    state.replaceChildren(confidence(row))
    remark.textContent = row.remark ?? ""
    below.hidden = !row.remark
  }
  return node
}

export const render = component((element, link) => {
  let page = 0
  const turnTo = (number) => ((page = number), draw())
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search pairings", oninput: () => turnTo(0) })
  const filter = select("Show pairings", Object.entries(SHOWN).map(([key, [title]]) => [key, title]), "all", () => turnTo(0))
  const session = select("File with several blocks", [], "", draw)
  const matchHint = "Give each recording without a trace the block of this file that its sound follows"
  const match = h("button", { title: matchHint, onclick: () => link.send("match", { path: session.value }) }, "Match its blocks")
  const alignHint = "Find every offset that was not set by hand"
  const align = h("button.primary", { title: alignHint, onclick: () => link.send("align") }, "Align all")
  const head = h("thead", {}, h("tr", {}, COLUMNS.map((name) => h("th", {}, name))))
  const table = h("table.pairings", { "aria-label": "Pairings" })
  const [status, count] = [h("div.grow", { role: "status" }), h("span.muted")]
  const back = h("button", { "aria-label": "Previous page", onclick: () => turnTo(page - 1) }, "‹")
  const next = h("button", { "aria-label": "Next page", onclick: () => turnTo(page + 1) }, "›")
  element.append(h("div.row.bar", {}, search, filter, h("span.grow"), session, match, align), table, h("div.row", {}, status, count, back, next))

  function draw() {
    const { rows = [], files = [], status: told } = link.state
    const words = search.value.toLowerCase().split(/\s+/)
    const found = rows.filter((row) => SHOWN[filter.value][1](row) && words.every((word) => `${row.name} ${row.path ?? ""}`.toLowerCase().includes(word)))
    page = Math.max(Math.min(page, Math.ceil(found.length / PAGE_ROWS) - 1), 0)
    const first = page * PAGE_ROWS
    const shown = found.slice(first, first + PAGE_ROWS)
    reconcile(table, [null, ...shown], (row) => row?.id, (row) => (row ? makeRow(row, link) : head), (node, row) => node.show?.(row, files))
    count.textContent = found.length ? `${first + 1}–${first + shown.length} of ${found.length}` : "No recordings"
    back.disabled = page === 0
    next.disabled = first + PAGE_ROWS >= found.length
    align.disabled = told?.busy || !rows.some((row) => row.path)
    match.disabled = told?.busy || !session.value
    status.replaceChildren(h(`span.${told?.style ?? "muted"}`, {}, told?.text ?? "Sound time = trace time + offset."))
  }

  link.on("rows", draw)
  link.on("status", draw)
  link.on("files", (files) => (setOptions(session, [["", "One file for several recordings…"], ...pairs(files)], session.value), draw()))
})
