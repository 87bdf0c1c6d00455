// The two places where a study can run: the process behind `xltail app`, and Pyodide in a worker.
import { gatherRuntime } from "./runtime.js";

/**
 * A request as engine.py reads it.
 * @param {string} action
 * @param {Job} job
 */
export function encodeRequest(action, { study, typed, files }) {
  const listed = Object.entries(files).map(([field, { name, size }]) => ({ field, name, size }));
  const line = JSON.stringify({ action, study, typed, files: listed });
  return new Blob([line, "\n", ...Object.values(files)]);
}

/** @implements {Engine} */
export class AppEngine {
  /** @type {Engine["ask"]} */
  async ask(request, hear, signal) {
    const gone = new Error(
      "xltail is not answering. If its window was closed, start it again: it will open a new page.",
    );
    const fail = () => Promise.reject(gone);
    const response = await fetch("answer", { method: "POST", body: request, signal }).catch(fail);
    if (!response.ok || !response.body) {
      throw new Error(await response.text());
    }
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (;;) {
      const part = await reader.read().catch(fail);
      if (part.done) {
        throw gone;
      }
      const lines = part.value.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? "";
      for (const answer of lines.filter(Boolean).map((line) => JSON.parse(line))) {
        if (answer.type === "end") {
          return;
        }
        hear(answer);
      }
    }
  }
}

/** @implements {Engine} */
export class WorkerEngine {
  /** @type {Promise<Record<string, ArrayBuffer>> | undefined} */
  #files;
  /** @type {Promise<Worker> | undefined} */
  #worker;
  #missing;
  #progress;

  /**
   * @param {RuntimeFile[]} missing
   * @param {(words: string, share?: number) => void} progress
   */
  constructor(missing, progress) {
    this.#missing = missing;
    this.#progress = progress;
  }

  /** A start that failed is tried again by the next request. */
  start() {
    this.#worker ??= this.#newWorker().catch((error) => {
      this.#worker = undefined;
      throw error;
    });
    return this.#worker;
  }

  /** @type {Engine["ask"]} */
  async ask(request, hear, signal) {
    /** @type {Promise<never>} */
    const cancelled = new Promise((_, reject) => signal.addEventListener("abort", reject));
    const worker = await Promise.race([this.start(), cancelled]);
    try {
      await Promise.race([exchange(worker, await request.arrayBuffer(), hear), cancelled]);
    } catch (error) {
      // Python cannot be interrupted from outside its worker, so a new one takes its place.
      worker.terminate();
      this.#worker = undefined;
      this.start().catch(() => undefined);
      throw error;
    }
  }

  async #newWorker() {
    this.#progress("Starting Python");
    this.#files ??= gatherRuntime(this.#missing, this.#progress).catch((error) => {
      this.#files = undefined;
      throw error;
    });
    const files = await this.#files;
    this.#progress("Starting Python");
    // As one script, the worker imports nothing, which some browsers forbid to a page from a file.
    const scripts = ["pyodide.asm.js", "pyodide.js", "worker.js"].flatMap((name) => [files[name], "\n"]);
    const worker = new Worker(URL.createObjectURL(new Blob(scripts, { type: "text/javascript" })));
    await exchange(worker, files, () => undefined);
    this.#progress("");
    return worker;
  }
}

/**
 * @param {Worker} worker
 * @param {ArrayBuffer | Record<string, ArrayBuffer>} message
 * @param {(answer: Answer) => void} hear
 * @returns {Promise<void>}
 */
function exchange(worker, message, hear) {
  return new Promise((resolve, reject) => {
    worker.onerror = (event) => {
      event.preventDefault();
      const words =
        message instanceof ArrayBuffer
          ? "Python has stopped, perhaps for lack of memory. Try a smaller file."
          : "Python cannot start in this browser, which may be old or may forbid WebAssembly. Try another browser.";
      reject(new Error(words, { cause: event.message }));
    };
    worker.onmessage = ({ data }) => {
      const answer = JSON.parse(data);
      if (answer.type === "end") {
        resolve();
      } else {
        hear(answer);
      }
    };
    worker.postMessage(message);
  });
}
