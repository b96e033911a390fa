import { component } from "./component.js"
import { bindKeys } from "./keys.js"

export const render = component((element, link) => {
  const run = ({ key, edits }) => link[edits ? "edit" : "send"]("key", { key })
  const bindings = () => (link.state.keys ?? []).map((binding) => ({ ...binding, run: () => run(binding) }))
  bindKeys(element, link, bindings, { priority: 1, title: "This view" })
})
