import { component } from "breathmark/kit/component.js"
import { bindKeys } from "breathmark/kit/keys.js"

export const render = component((element, link) => {
  const run = ({ key, edits, anywhere }) => link[edits ? "edit" : "send"]("key", { key }, anywhere ? { subject: null } : {})
  link.takes = ({ key }) => link.state.keys.some((binding) => binding.key === key)
  const bindings = () => (link.state.keys ?? []).map((binding) => ({ ...binding, run: () => run(binding) }))
  bindKeys(element, link, bindings, { priority: 1, title: "This view" })
})
