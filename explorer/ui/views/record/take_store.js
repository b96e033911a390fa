// Takes that are not yet in a study, in the browser's IndexedDB, which outlives the page.

/**
 * @typedef {object} Details What Python's `Take` holds.
 * @property {string} id
 * @property {string} owner A digest of the study and the login.
 * @property {string} procedure
 * @property {number} rate_hz
 * @property {string} recorded
 * @property {string} person
 * @property {string} site
 * @property {string} device
 * @property {string[]} started_for The person and site before any correction.
 * @property {string} finding
 * @property {string} note
 *
 * @typedef {object} Entry
 * @property {Details} details
 * @property {number} wanted How many samples were asked for.
 * @property {boolean} ended False if the page closed while it was being recorded.
 * @property {boolean} keep Whether Keep has been pressed.
 *
 * @typedef {Float32Array<ArrayBuffer>[]} Batch The samples of each channel.
 */

const NAME = "breathmark takes"
/** @type {Promise<IDBDatabase> | undefined} */
let opened

/** @returns {Promise<IDBDatabase>} */
function open() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(NAME)
    request.onupgradeneeded = () => {
      request.result.createObjectStore("takes", { keyPath: "details.id" })
      request.result.createObjectStore("sound")
    }
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

/**
 * Resolves with the result of `act`'s request, once the whole transaction is done.
 * @param {IDBTransactionMode} mode
 * @param {(takes: IDBObjectStore, sound: IDBObjectStore) => IDBRequest} act
 */
async function transact(mode, act) {
  opened ??= open()
  const transaction = (await opened).transaction(["takes", "sound"], mode)
  const request = act(transaction.objectStore("takes"), transaction.objectStore("sound"))
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve
    transaction.onabort = () => reject(transaction.error)
  })
  if (mode === "readwrite") {
    const channel = new BroadcastChannel(NAME)
    channel.postMessage(null)
    channel.close()
  }
  return request.result
}

/** @param {string} id */
const soundOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity])

/**
 * Store an entry, and any new batches of its sound, which start at batch number `first`.
 * @param {Entry} entry
 * @param {number} first
 * @param {Batch[]} batches
 */
export const write = (entry, first, batches) =>
  transact("readwrite", (takes, sound) => {
    if (batches.length) sound.put(batches, [entry.details.id, first])
    return takes.put(entry)
  })

/** @param {string} id */
export const erase = (id) =>
  transact("readwrite", (takes, sound) => {
    sound.delete(soundOf(id))
    return takes.delete(id)
  })

/**
 * @param {string} id
 * @returns {Promise<[Entry | undefined, Batch[]]>}
 */
export const read = async (id) => [
  await transact("readonly", (takes) => takes.get(id)),
  (await transact("readonly", (_, sound) => sound.getAll(soundOf(id)))).flat(),
]

/**
 * Oldest first. A browser that refuses its storage has none.
 * @param {string} owner
 * @returns {Promise<Details[]>}
 */
export async function waitingTakes(owner) {
  /** @type {Entry[]} */
  const entries = await transact("readonly", (takes) => takes.getAll()).catch(() => [])
  const own = entries.map(({ details }) => details).filter((details) => details.owner === owner)
  return own.sort((a, b) => a.recorded.localeCompare(b.recorded))
}

/**
 * Hear of every change, by any tab. Returns a function that stops it.
 * @param {() => void} handler
 */
export function onChange(handler) {
  const channel = new BroadcastChannel(NAME)
  channel.onmessage = handler
  return () => channel.close()
}

/**
 * A take is in one tab at a time. Resolves with a function that lets go of it, or null if another tab has it.
 * @param {string} id
 * @returns {Promise<(() => void) | null>}
 */
export const claim = (id) =>
  new Promise((resolve) => {
    navigator.locks.request(`${NAME} ${id}`, { ifAvailable: true }, (lock) =>
      lock ? new Promise((release) => resolve(() => release(null))) : resolve(null),
    )
  })
