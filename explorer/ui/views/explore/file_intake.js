import { component } from "breathmark/kit/component.js"
import { announce, enclosing, h, listen } from "breathmark/kit/dom.js"
import { expectTyping } from "breathmark/kit/typing.js"
import { droppedFiles, upload } from "breathmark/kit/uploads.js"

const CARRIED = "breathmark notices"

/** Takes drops on the whole page, or on one notebook's cell, and the files and paths that the recording list asks for. */
export const render = component((element, link) => {
  const area = enclosing(element, "bm-page") ? window : (enclosing(element, "bm-scope") ?? element)
  const hint = h("div.intake", { hidden: true }, "Drop recordings, traces or labels")
  const progress = h("div.intake", { hidden: true, role: "status" })
  element.append(hint, progress)

  /** @param {string} text */
  const showProgress = (text) => Object.assign(progress, { textContent: text, hidden: !text })
  /** @param {string} text */
  const warn = (text) => announce(element, "notice", { text, level: "warning" })
  /** @param {DragEvent} event */
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files")
  /**
   * Keep the browser from leaving for the file, and JupyterLab from taking it. Text may still be dragged into a field.
   * @param {DragEvent} event
   */
  function claim(event) {
    if (!hasFiles(event) && /** @type {Element} */ (event.composedPath()[0]).matches?.("input, textarea")) return false
    event.preventDefault()
    event.stopPropagation()
    return true
  }

  /** @param {[string, File][] | Promise<[string, File][]>} files */
  async function take(files) {
    if (!progress.hidden) return warn("Other files are still being copied. Drop these again when that is done.")
    showProgress("Copying")
    try {
      // Asked before any folder is read, so that the server notes what was open at the drop.
      const [answer, found] = await Promise.all([link.call("aim"), files])
      if (answer?.refusal) warn(answer.refusal)
      else if (!(answer && (await upload(element, link, found, showProgress)))) warn("The files did not arrive, so nothing was changed.")
    } catch (error) {
      warn(`The files could not be read: ${/** @type {Error} */ (error).message}`)
    } finally {
      showProgress("")
    }
  }

  link.listen(area, "dragenter", claim)
  link.listen(area, "dragover", (/** @type {DragEvent} */ event) => {
    hint.hidden = !(claim(event) && hasFiles(event))
  })
  link.listen(area, "dragleave", () => {
    hint.hidden = true
  })
  link.listen(area, "drop", (/** @type {DragEvent} */ event) => {
    hint.hidden = true
    if (!claim(event) || !event.dataTransfer) return
    if (hasFiles(event)) take(droppedFiles(event.dataTransfer))
    else warn("Only files can be dropped here, not text or links.")
  })
  listen(element, link, "files", take)
  listen(element, link, "ask-path", () => {
    // A path that is typed before its field arrives must not act as class keys.
    expectTyping()
    link.send("ask_path")
  })

  link.on("say_on_next_page", (/** @type {string[]} */ texts) => sessionStorage.setItem(CARRIED, JSON.stringify(texts)))
  link.on("started", () => {
    for (const text of JSON.parse(sessionStorage.getItem(CARRIED) ?? "[]")) warn(text)
    sessionStorage.removeItem(CARRIED)
  })
})
