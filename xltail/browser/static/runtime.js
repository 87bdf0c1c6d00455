// The files that the single page needs to run Python: those inside it, and those that it must fetch.
import { fromBase64, make } from "./dom.js";

const SILENCE = 30_000; // milliseconds without a byte, after which a download has failed

/**
 * Once it has them the page forbids itself every connection, and so does any worker that it starts afterwards.
 * @param {RuntimeFile[]} missing
 * @param {(words: string, share: number) => void} progress
 * @returns {Promise<Record<string, ArrayBuffer>>}
 */
export async function gatherRuntime(missing, progress) {
  const total = missing.reduce((sum, file) => sum + file.size, 0);
  let received = 0;
  /** @param {number} bytes */
  const count = (bytes) => {
    received += bytes;
    progress(`Fetching Python (${Math.round(total / 1e6)} MB)`, received / total);
  };
  const inside = [...document.querySelectorAll("script[data-name]")].map(unpacked);
  const files = await Promise.all([...inside, ...missing.map((file) => fetched(file, count))]);
  document.head.append(
    make("meta", { httpEquiv: "Content-Security-Policy", content: "connect-src 'none'" }),
  );
  return Object.fromEntries(files);
}

/**
 * @param {Element} script
 * @returns {Promise<[string, ArrayBuffer]>}
 */
async function unpacked(script) {
  const packed = new Blob([fromBase64(script.textContent ?? "")]);
  const stream = packed.stream().pipeThrough(new DecompressionStream("gzip"));
  return [script.getAttribute("data-name") ?? "", await new Response(stream).arrayBuffer()];
}

/**
 * @param {RuntimeFile} file
 * @param {(bytes: number) => void} count
 * @returns {Promise<[string, ArrayBuffer]>}
 */
async function fetched(file, count) {
  const host = new URL(file.url).host;
  const otherwise = "Ask whoever sent you this page for the larger one that needs no network.";
  const content = await downloaded(file.url, count).catch(() => {
    throw new Error(
      `This page needs Python, and could not fetch it from ${host}. ` +
        `You may be offline, or your network may block that site. ${otherwise}`,
    );
  });
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
  const hex = [...digest].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  if (hex !== file.sha256) {
    throw new Error(
      `The ${file.name} that came from ${host} is not the file that xltail was tested with, ` +
        `so it was not run. Your network may have replaced it. ${otherwise}`,
    );
  }
  return [file.name, content];
}

/**
 * @param {string} url
 * @param {(bytes: number) => void} count
 */
async function downloaded(url, count) {
  const patience = new AbortController();
  let timer = setTimeout(() => patience.abort(), SILENCE);
  const response = await fetch(url, {
    credentials: "omit",
    referrerPolicy: "no-referrer",
    signal: patience.signal,
  });
  if (!response.ok || !response.body) {
    throw new Error(response.statusText);
  }
  const reader = response.body.getReader();
  const parts = [];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    clearTimeout(timer);
    timer = setTimeout(() => patience.abort(), SILENCE);
    parts.push(part.value);
    count(part.value.length);
  }
  clearTimeout(timer);
  return new Blob(parts).arrayBuffer();
}
