import { component } from "breathmark/kit/component.js"

export const render = component((element, link) => {
  element.classList.add("prose")
  // The Python side builds this markup with every user's word escaped.
  link.on("html", (html) => (element.innerHTML = html))
  element.addEventListener("click", (event) => {
    const target = event.target.closest("[data-action]")
    if (target) link.send("action", { action: target.dataset.action })
  })
})
