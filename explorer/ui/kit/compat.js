// Every use of BokehJS's internals. `compat.py` has the server's.

import { enclosing } from "breathmark/kit/dom.js"

/**
 * BokehJS 3.9 fetches the page anew on reconnecting, but needs these three repairs to succeed.
 * @param {any} connection
 * @param {any} page
 */
export function prepareToResume(connection, page) {
  // It would read the new socket's first message as the rest of one that the break cut short.
  connection._receiver = new connection._receiver.constructor()
  // Changes may name models that the old page never got. The fetched page includes them.
  connection.session._handle_patch = () => {}
  // It would build the fetched page without its arrays, which fails on any plot.
  connection._pull_doc_json = async () => {
    const fetched = await Object.getPrototypeOf(connection)._pull_doc_json.call(connection)
    page.replace_with_json = (/** @type {object} */ json) => {
      delete connection.session._handle_patch
      page.constructor.from_json(json, [], fetched.buffers).destructively_move(page)
    }
    return fetched
  }
}

/**
 * BokehJS saves a plot only from its own toolbar, which ours replaces.
 * @param {Element} frame What holds the plot.
 * @returns {Promise<Blob>}
 */
export function plotImage(frame) {
  const views = [.../** @type {any} */ (window).Bokeh.index.all_views()]
  const plot = views.find((view) => view.canvas_view && view.export && enclosing(view.el, "bm-plot") === frame)
  return plot.export().to_blob()
}
