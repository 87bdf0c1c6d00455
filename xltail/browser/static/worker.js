// Runs xltail in Pyodide. Its first message holds the runtime's files, and each later one is a request.

/** @param {Record<string, ArrayBuffer>} files */
async function startPython(files) {
  // Pyodide asks for its files by address. It gets them from memory, and no address is ever reached.
  self.fetch = async (address) => {
    const name = String(address).split("/").pop() ?? "";
    const type = name.endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
    return new Response(files[name], { status: name in files ? 200 : 404, headers: { "Content-Type": type } });
  };
  // If its WebAssembly cannot be run Pyodide only logs that, and waits for ever.
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = (source, imports) => {
    const instance = instantiate(source, imports);
    instance.catch((error) => self.reportError(error));
    return instance;
  };
  const python = await loadPyodide({ indexURL: "https://runtime.invalid/", packages: ["numpy", "scipy"] });
  python.unpackArchive(files["packages.zip"], "zip", {
    extractDir: "/lib/python3.12/site-packages",
  });
  return python.runPython("from xltail.browser.in_worker import start; start()");
}

/** @type {Awaited<ReturnType<typeof startPython>> | undefined} */
let answerInPython;

self.onmessage = async ({ data }) => {
  try {
    if (answerInPython) {
      answerInPython(new Uint8Array(data), (line) => self.postMessage(line));
    } else {
      answerInPython = await startPython(data);
    }
    self.postMessage('{"type": "end"}');
  } catch (error) {
    self.reportError(error);
  }
};
