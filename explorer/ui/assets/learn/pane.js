import { component } from "../kit/component.js"

/** Markup from a template. A `data-action` calls Python with its `data-value`, or with the fields of its form. */
export const render = component((element, link) => {
  element.classList.add("prose")
  const all = (selector) => [...element.querySelectorAll(selector)]
  const identity = ({ name, dataset }) => `${name}/${dataset.action}/${dataset.value}`

  // The templates escape every user's word.
  link.on("html", (html) => {
    const focused = element.getRootNode().activeElement
    const typed = new Map(all("form [name]").map((field) => [field.name, field]))
    const opened = all("details").map((details) => details.open)
    element.innerHTML = html
    for (const field of all("form [name]").filter(({ name }) => typed.has(name))) {
      const { value, checked } = typed.get(field.name)
      if (field.type === "checkbox") field.checked = checked
      else if (!field.options || [...field.options].some((option) => option.value === value)) field.value = value
    }
    all("details").forEach((details, index) => (details.open = opened[index] ?? details.open))
    if (focused) all("button, [name]").find((control) => identity(control) === identity(focused))?.focus()
  })
  link.on("clear", (action) => element.querySelector(`form[data-action="${action}"]`)?.reset())

  element.addEventListener("click", (event) => {
    const { action, value, confirm } = event.target.closest("button[data-action]")?.dataset ?? {}
    if (action && (!confirm || window.confirm(confirm))) link.send(action, value === undefined ? {} : { value })
  })
  element.addEventListener("change", ({ target }) => {
    if (target.dataset.action) link.send(target.dataset.action, { value: target.value })
  })
  element.addEventListener("submit", (event) => {
    event.preventDefault()
    link.edit(event.target.dataset.action, Object.fromEntries(new FormData(event.target)))
  })
})
