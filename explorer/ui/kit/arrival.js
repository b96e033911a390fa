const arriving = new Set()

// A lost connection, or a notebook's output without its kernel, never answers.
const PATIENCE_MS = 10_000

/** Wait until `answered` has resolved, for this component and for every other that is being drawn. */
export async function arriveTogether(answered) {
  const arrival = Promise.race([answered, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))])
  arriving.add(arrival)
  arrival.then(() => arriving.delete(arrival))
  while (arriving.size) await Promise.all(arriving)
}
