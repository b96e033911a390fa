import { component } from "breathmark/kit/component.js"
import { download, enclosing, h } from "breathmark/kit/dom.js"

export const render = component((element, link) => {
  async function saveImage() {
    const frame = enclosing(element, "bm-plot")
    const plots = [...Bokeh.index.all_views()].filter((view) => view.canvas_view && view.export)
    const plot = plots.find((view) => enclosing(view.el, "bm-plot") === frame)
    download(`${link.state.name}.png`, await plot.export().to_blob())
  }
  const button = (text, name, onclick) => h("button.quiet", { "aria-label": name, title: name, style: "font-size: 11px", onclick }, text)
  element.append(button("PNG", "Save plot as an image", saveImage), button("CSV", "Save plot's numbers", () => link.send("numbers")))
})
