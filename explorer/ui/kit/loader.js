// The start of every component's module: see scripts.py. Nothing can be imported here yet.

/**
 * @param {{ version: string, path: string, down: string[], up: string[] }} script
 * @param {Record<string, string> | null} sources Only one component of the page carries them.
 * @returns {Promise<(given: object) => void>} The component's `render`.
 */
export async function load(script, sources) {
  // A notebook may still show cells that an earlier version drew.
  window.breathmarkScripts ??= {}
  window.breathmarkScripts[script.version] ??= Promise.withResolvers()
  const shared = window.breathmarkScripts[script.version]
  if (sources && !shared.isLoaded) {
    shared.isLoaded = true
    /** @param {string} text */
    const address = (text) => URL.createObjectURL(new Blob([text], { type: "text/javascript" }))
    const imports = Object.fromEntries(Object.entries(sources).map(([path, text]) => [`breathmark/${path}`, address(text)]))
    // importShim is es-module-shims, through which Panel loads every component.
    importShim.addImportMap({ scopes: Object.fromEntries(Object.values(imports).map((url) => [url, imports])) })
    shared.resolve(imports)
  }
  const { render } = await importShim((await shared.promise)[`breathmark/${script.path}`])
  return (given) => render({ ...given, script })
}
