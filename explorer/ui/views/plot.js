import { plotImage } from "breathmark/kit/compat.js"
import { component } from "breathmark/kit/component.js"
import { download, enclosing, h } from "breathmark/kit/dom.js"

export const render = component((element, link) => {
  async function saveImage() {
    download(`${link.state.name}.png`, await plotImage(enclosing(element, "bm-plot")))
  }
  const button = (text, name, onclick) => h("button.quiet", { "aria-label": name, title: name, style: "font-size: 11px", onclick }, text)
  element.append(button("PNG", "Save plot as an image", saveImage), button("CSV", "Save plot's numbers", () => link.send("numbers")))
})
