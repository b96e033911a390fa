import { component } from "breathmark/kit/component.js"
import { h, select } from "breathmark/kit/dom.js"
import { field } from "breathmark/kit/field.js"
import { groupedSelect } from "breathmark/views/tune/parts.js"

export const render = component((element, link) => {
  /** @type {(name: string) => (value: unknown) => Promise<unknown>} */
  const choose = (name) => (value) => link.call("choose", { [name]: value })
  /** @type {(caption: string, control: HTMLElement) => HTMLElement} */
  const captioned = (caption, control) => h("label.field", {}, h("span", {}, caption), control)

  /** @type {(name: string, caption: string, placeholder: string) => HTMLElement} */
  function typed(name, caption, placeholder) {
    const input = field({ "aria-label": caption, placeholder, spellcheck: "false" }, choose(name), { saves: false })
    link.on("form", (form) => input.show(form[name], name))
    return captioned(caption, input)
  }

  /** @param {{ columns: [column: string, values: [value: string, count: number][]][], where: string[][] }} form */
  function recordings({ columns, where }) {
    /** @type {[string, string[][]][]} */
    const groups = columns.map(([column, values]) => [
      column,
      values.map(([value, count]) => [JSON.stringify([column, value]), `${value} (${count})`]),
    ])
    /** @param {string} text */
    const without = (text) => where.filter((pair) => JSON.stringify(pair) !== text)
    /** @param {string} text */
    const add = (text) => text && choose("where")([...without(text), JSON.parse(text)])
    /** @param {string[]} pair */
    const chip = (pair) => {
      const remove = () => choose("where")(without(JSON.stringify(pair)))
      return h("button", { "aria-label": `Remove ${pair.join(": ")}`, onclick: remove }, `× ${pair.join(": ")}`)
    }
    const menu = groupedSelect("Recordings", groups, "", add, ["", where.length ? "Add another…" : "All recordings"])
    return [captioned("Recordings", menu), h("div.wrap", {}, where.map(chip))]
  }

  // The typed fields are never drawn again, so that an answer from Python cannot disturb them.
  const [menus, filters] = [h("div.stack"), h("div.stack")]
  const table = [typed("table", "Table's path", "values.csv, with a column named file"), typed("column", "Column of values", "found by its name")]
  const ownTable = h("div.stack", {}, table)
  element.append(h("div.stack", {}, menus, ownTable, filters))

  link.on("form", (form) => {
    const focused = /** @type {ShadowRoot} */ (element.getRootNode()).activeElement?.getAttribute("aria-label")
    menus.replaceChildren(
      captioned("Analysis", groupedSelect("Analysis", form.choices, form.scored, choose("scored"))),
      captioned("Reference", select("Reference", form.references, form.reference, choose("reference"))),
    )
    ownTable.style.display = form.ownTable ? "" : "none"
    filters.replaceChildren(...recordings(form))
    /** @type {NodeListOf<HTMLElement>} */
    const controls = element.querySelectorAll("select, button")
    for (const control of controls) if (control.ariaLabel === focused) control.focus()
  })
})
