// Runs xltail in Pyodide. Its first message holds the runtime's files, and each later one is a request.

const START = `
import importlib.metadata
import sys
import tempfile

# pygal imports the backport of this module, which would need three more packages.
sys.modules["importlib_metadata"] = importlib.metadata

from xltail.browser.engine import Engine

engine = Engine()

def answer(request, tell):
    with tempfile.TemporaryDirectory() as folder:
        engine.answer(request.to_bytes(), folder, tell)

answer
`;

/** @param {Record<string, Blob>} files */
async function startPython(files) {
  // Pyodide asks for its files by address. It gets them from memory, and no address is ever reached.
  self.fetch = async (address) => {
    const name = String(address).split("/").pop() ?? "";
    const type = name.endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
    return new Response(files[name], { status: name in files ? 200 : 404, headers: { "Content-Type": type } });
  };
  const python = await loadPyodide({ indexURL: "https://runtime.invalid/", packages: ["numpy", "scipy"] });
  python.unpackArchive(await files["packages.zip"].arrayBuffer(), "zip", {
    extractDir: "/lib/python3.12/site-packages",
  });
  return python.runPython(START);
}

/** @type {Awaited<ReturnType<typeof startPython>> | undefined} */
let answerInPython;

self.onmessage = async ({ data }) => {
  try {
    if (answerInPython) {
      answerInPython(new Uint8Array(await data.arrayBuffer()), (line) => self.postMessage(line));
    } else {
      answerInPython = await startPython(data);
    }
    self.postMessage('{"type": "end"}');
  } catch (error) {
    self.reportError(error);
  }
};
