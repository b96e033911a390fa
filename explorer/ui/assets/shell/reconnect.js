/** Let a served page go on after its connection breaks. `model` must have a tag that no other page has. */
export function surviveBreaks(model) {
  const [tag] = model.tags
  model.document?.on_event("connection_lost", (page, event) => prepareToResume(event.connection.deref(), page))
  // After a long break the server has freed this page. Only a reload makes the new one from the current address.
  model.document?.on_event("client_reconnected", (page) => {
    if (![...page.all_models].some((other) => other.tags?.includes(tag))) location.reload()
  })
}

/** BokehJS 3.9 reconnects by itself and fetches the page anew, but needs these three repairs to succeed. */
function prepareToResume(connection, page) {
  // It would read the new socket's first message as the rest of one that the break cut short.
  connection._receiver = new connection._receiver.constructor()
  // Changes may name models that the old page never got. The fetched page includes them.
  connection.session._handle_patch = () => {}
  // It would build the fetched page without its arrays, which fails on any plot.
  connection._pull_doc_json = async () => {
    const fetched = await Object.getPrototypeOf(connection)._pull_doc_json.call(connection)
    page.replace_with_json = (json) => {
      delete connection.session._handle_patch
      page.constructor.from_json(json, [], fetched.buffers).destructively_move(page)
    }
    return fetched
  }
}
