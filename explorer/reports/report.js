document.getElementById("print").addEventListener("click", () => window.print());

const plots = JSON.parse(document.getElementById("plots").textContent);
Promise.all(plots.map((plot) => Bokeh.embed.embed_item(plot))).then(() => {
  document.body.dataset.drawn = "true";
});
