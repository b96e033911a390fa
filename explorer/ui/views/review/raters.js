import { component } from "breathmark/kit/component.js"
import { h, select } from "breathmark/kit/dom.js"

export const render = component((element, link) => {
  element.classList.add("raters")
  const status = h("span.grow.clip.bad", { role: "status" })
  const refresh = h("button.quiet", { hidden: true, onclick: () => link.send("refresh") }, "Compare again")
  let offered = ""
  // Every edit to the study sends the offer again, and drawing it would close the menu under the pointer.
  link.on("offer", (offer) => offered !== (offered = JSON.stringify(offer)) && draw(offer))
  link.on("figures", ({ state, on_show }) => {
    status.textContent = state === "current" || !on_show ? "" : `The figures below are out of date, since the study has changed.${state === "comparing" ? " Comparing again…" : ""}`
    refresh.hidden = state !== "stopped"
  })

  function draw(offer) {
    const choose = (changes) => {
      const next = { ...offer, ...changes }
      link.send("choose", { ids: next.chosen, subtypes: next.subtypes })
      offer = next
      return next
    }
    const check = (text, checked, onchange, title) =>
      h("label.row", { title }, h("input", { type: "checkbox", checked, onchange: (event) => onchange(event.target.checked) }), text)
    const rater = ([id, name]) =>
      check(name, offer.chosen.includes(id), (on) => choose({ chosen: on ? [...offer.chosen, id] : offer.chosen.filter((other) => other !== id) }))
    const usual = select("Blind sessions' comparisons", [["", "From a blind session…"], ...offer.usual.map(([name], at) => [at, name])], "", (at) => at && draw(choose({ chosen: offer.usual[at][1] })))
    usual.hidden = !offer.usual.length
    const subtypes = check("Subtypes apart", offer.subtypes, (subtypes) => choose({ subtypes }), "Otherwise fine and coarse crackles count as crackle, and rhonchus and stridor as wheeze")
    element.replaceChildren(
      h("div.row", {}, h("h3.grow", {}, "Raters"), usual, subtypes),
      h("div.sets", { role: "group", "aria-label": "Raters" }, offer.sets.map(rater)),
      h("div.row.freshness", {}, status, refresh),
    )
  }
})
