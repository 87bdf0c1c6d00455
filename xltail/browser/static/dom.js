// Small helpers for the document. Text goes in only as text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/**
 * @param {string} words
 * @param {() => void} onclick
 */
export function button(words, onclick) {
  return make("button", { type: "button", onclick }, words);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} text */
export function fromBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) {
    bytes[at] = letters.charCodeAt(at);
  }
  return bytes;
}

/**
 * Say what is being done, under the button that runs the study.
 * @param {string} words
 * @param {number | "unknown" | "idle"} share how much of it is done
 */
export function showStatus(words, share = "idle") {
  const bar = /** @type {HTMLProgressElement} */ (byId("progress"));
  byId("status").textContent = words;
  bar.hidden = share === "idle";
  if (typeof share === "number") {
    bar.value = share;
  } else {
    bar.removeAttribute("value");
  }
}
