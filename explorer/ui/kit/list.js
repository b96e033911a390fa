/** @type {WeakMap<Element, unknown>} */
const keys = new WeakMap()

/**
 * Make `parent` hold one node for each item, reusing those it has. The node with the focus is never moved, which would
 * take the focus from it.
 * @template Item
 * @template {Element} Node
 * @param {Element} parent
 * @param {Item[]} items
 * @param {(item: Item) => unknown} key
 * @param {(item: Item) => Node} make
 * @param {(node: Node, item: Item) => void} [update] Called for new nodes too.
 */
export function reconcile(parent, items, key, make, update) {
  const children = /** @type {Node[]} */ ([...parent.children])
  const drawn = new Map(children.map((node) => [keys.get(node), node]))
  const nodes = items.map((item) => {
    const node = drawn.get(key(item)) ?? make(item)
    drawn.delete(key(item))
    keys.set(node, key(item))
    return node
  })
  const kept = new Set(nodes)
  for (const node of children) if (!kept.has(node)) node.remove()
  let place = parent.firstElementChild
  for (const node of nodes) {
    if (node === place || node.matches(":focus-within")) place = node.nextElementSibling
    else parent.insertBefore(node, place)
  }
  nodes.forEach((node, at) => {
    update?.(node, items[at])
  })
}
