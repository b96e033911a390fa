import { component } from "breathmark/kit/component.js"
import { bindKeys } from "breathmark/kit/keys.js"

/** @typedef {{ key: string, description: string, edits: boolean, anywhere: boolean }} Key */

export const render = component((element, link) => {
  /** @type {() => Key[]} */
  const keys = () => link.state.keys ?? []
  /** @param {Key} key */
  const run = ({ key, edits, anywhere }) => link[edits ? "edit" : "send"]("key", { key }, anywhere ? { subject: null } : {})
  link.takes = ({ key }) => keys().some((binding) => binding.key === key)
  const bindings = () => keys().map((binding) => ({ ...binding, run: () => run(binding) }))
  bindKeys(element, link, bindings, { priority: 1, title: "This view" })
})
