// The preview of the data and the report's tabs. Their HTML comes from Python, which has escaped all text in it.
import { byId, make } from "./dom.js";

export class Results {
  #asRead = make("div");
  #asSaved = make("div");
  #preview = make("div", { id: "preview" }, this.#asRead, this.#asSaved);
  /** @type {{tab: HTMLButtonElement, panel: HTMLElement}[]} */
  #pages = [];

  constructor() {
    byId("tabs").onkeydown = (event) => this.#moveByKey(event);
    this.clear();
  }

  /** Leave only the preview. */
  clear() {
    this.#pages = [];
    byId("tabs").replaceChildren();
    byId("panels").replaceChildren();
    byId("bar").hidden = true;
    document.title = "xltail";
    this.#add("Preview", this.#preview);
    this.showPreview();
  }

  /** @param {{asRead?: string, asSaved?: string}} parts */
  fillPreview({ asRead = "", asSaved = "" }) {
    this.#asRead.innerHTML = asRead;
    this.#asSaved.innerHTML = asSaved;
  }

  showPreview() {
    this.#select(0);
  }

  /**
   * Make room for a new run's tabs. Whoever was reading a tab stays on it.
   * @param {string} title
   * @param {string[]} names
   */
  begin(title, names) {
    const reading = this.#pages.slice(1).find(({ panel }) => !panel.hidden)?.tab.textContent ?? "";
    this.clear();
    for (const name of names) {
      this.#add(name, make("div", { className: "tab" }, make("p", { className: "note" }, "Working…")));
    }
    document.title = byId("result-title").textContent = title;
    byId("bar").hidden = false;
    this.#select(1 + Math.max(names.indexOf(reading), 0));
    byId("main").scrollIntoView();
  }

  /**
   * @param {number} place
   * @param {string} html
   */
  fill(place, html) {
    this.#pages[1 + place].panel.innerHTML = html;
  }

  /**
   * @param {string} name
   * @param {HTMLElement} panel
   */
  #add(name, panel) {
    const place = this.#pages.length;
    const tab = make("button", { type: "button", id: `tab-${place}`, onclick: () => this.#select(place) }, name);
    tab.setAttribute("role", "tab");
    panel.setAttribute("role", "tabpanel");
    panel.setAttribute("aria-labelledby", tab.id);
    panel.tabIndex = 0;
    this.#pages.push({ tab, panel });
    byId("tabs").append(tab);
    byId("panels").append(panel);
  }

  /** @param {number} chosen */
  #select(chosen) {
    this.#pages.forEach(({ tab, panel }, place) => {
      tab.setAttribute("aria-selected", String(place === chosen));
      tab.tabIndex = place === chosen ? 0 : -1;
      panel.hidden = place !== chosen;
    });
    byId("sheet").scrollTop = 0;
  }

  /** @param {KeyboardEvent} event */
  #moveByKey(event) {
    const count = this.#pages.length;
    const now = this.#pages.findIndex(({ panel }) => !panel.hidden);
    const next = { ArrowRight: now + 1, ArrowLeft: now - 1 + count, Home: 0, End: count - 1 }[event.key];
    if (next !== undefined) {
      event.preventDefault();
      this.#select(next % count);
      this.#pages[next % count].tab.focus();
    }
  }
}
