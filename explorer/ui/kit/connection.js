/** @typedef {import("breathmark/kit/component.js").Link} Link */

/**
 * After a broken connection, put off drawing the page anew while `isBusy()`.
 * @param {Link} link
 * @param {() => boolean} isBusy
 */
export function holdPage(link, isBusy) {
  link.outbox.holds.add(isBusy)
  link.onRemove(() => link.outbox.holds.delete(isBusy))
}

/**
 * Keep the top bar from saying "Saved" while `reason()` gives a sentence.
 * @param {Link} link
 * @param {() => string} reason
 * @returns {() => void} Call it whenever the reason may have changed.
 */
export function unsaved(link, reason) {
  const { outbox } = link
  outbox.unsaved.add(reason)
  link.onRemove(() => {
    outbox.unsaved.delete(reason)
    outbox.changed()
  })
  return () => outbox.changed()
}
