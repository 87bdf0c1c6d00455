// One study's fields. Each study keeps its own, so that looking at another loses nothing.
import { button, make } from "./dom.js";

const OTHER = "\u0000"; // the entry in a list that turns it into a box to type in

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} TypedControl */

export class StudyForm {
  /** @type {Map<string, {field: Field, role: Section["role"], control: TypedControl}>} */
  #typed = new Map();
  /** @type {Map<string, FileField>} */
  #files = new Map();
  /** @type {string[]} */
  #columns = [];
  #changed;
  reading = make("div");
  inputs = make("div");

  /**
   * @param {Study} study
   * @param {(settled?: string) => void} changed told of each key, and of the field once it is settled
   * @param {(file: File) => Promise<File | undefined>} copy
   */
  constructor(study, changed, copy) {
    this.study = study;
    this.#changed = changed;
    for (const { title, role, fields } of study.sections.filter((each) => each.fields.length)) {
      const rows = fields.map((field) => {
        if (field.control !== "file") {
          return this.#row(field, role);
        }
        const attached = new FileField(field, () => changed(), copy);
        this.#files.set(field.name, attached);
        return attached.row;
      });
      const group = role === "first" ? make("div") : make("details", {}, make("summary", {}, title));
      group.append(...rows);
      (role === "reading" ? this.reading : this.inputs).append(group);
    }
  }

  /**
   * A blank is sent too, or an earlier report would put its own input there.
   * @returns {Job}
   */
  job() {
    /** @type {Job} */
    const job = { study: this.study.name, typed: {}, files: {} };
    for (const [name, { control }] of this.#typed) {
      job.typed[name] = control.value;
    }
    for (const [name, { file, heldBy }] of this.#files) {
      if (file) {
        job.files[name] = file;
      } else if (!heldBy) {
        job.typed[name] = "";
      }
    }
    return job;
  }

  /** @param {string} name */
  label(name) {
    return (this.#typed.get(name) ?? this.#files.get(name))?.field.label ?? name;
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  set(name, text) {
    const control = this.#typed.get(name)?.control;
    if (control instanceof HTMLSelectElement && ![...control.options].some(({ value }) => value === text)) {
      control.add(new Option(text), 1);
    }
    if (control) {
      control.value = text;
      this.#countChanges();
    }
  }

  /**
   * A field that takes several lines keeps those that it has.
   * @param {string} name
   * @param {string} text
   */
  answer(name, text) {
    const control = this.#typed.get(name)?.control;
    this.set(name, control instanceof HTMLTextAreaElement ? `${control.value}\n${text}`.trim() : text);
    this.#changed(name);
  }

  /**
   * Take the inputs of an earlier report or template, in place of all others.
   * @param {Record<string, string>} typed
   * @param {string[]} tables the further files whose tables it holds
   * @param {string} workbook
   */
  restore(typed, tables, workbook) {
    this.#typed.forEach((_, name) => this.set(name, typed[name] ?? ""));
    this.#files.forEach((field, name) => field.hold(undefined, tables.includes(name) ? workbook : ""));
  }

  /** @param {StudyForm} other whose answers about the file hold for this study too */
  readAs(other) {
    for (const [name, { role, control }] of other.#typed) {
      if (role === "reading" && this.isAboutReading(name)) {
        this.set(name, control.value);
      }
    }
  }

  clearInputs() {
    for (const [name, { role }] of this.#typed) {
      if (role !== "reading") {
        this.set(name, "");
      }
    }
    this.#files.forEach((field) => field.hold(undefined));
    this.#changed();
  }

  /** @param {string} name */
  isAboutReading(name) {
    return this.#typed.get(name)?.role === "reading";
  }

  /** Forget what was said of the last file. Gives the labels of the fields that this empties. */
  forgetData() {
    const emptied = [];
    for (const [name, { field, role, control }] of this.#typed) {
      if (role === "reading" && control.value) {
        this.set(name, "");
        emptied.push(field.label);
      }
    }
    for (const attached of this.#files.values()) {
      if (attached.heldBy) {
        attached.hold(undefined);
        emptied.push(attached.field.label);
      }
    }
    this.offerColumns([]);
    return emptied;
  }

  /** @param {string[]} columns */
  offerColumns(columns) {
    if (JSON.stringify(columns) === JSON.stringify(this.#columns)) {
      return;
    }
    this.#columns = columns;
    for (const [name, { field, control }] of this.#typed) {
      if (field.control === "column" && control instanceof HTMLSelectElement) {
        const chosen = control.value;
        control.replaceChildren(...columnOptions(field, columns));
        this.set(name, chosen);
      }
    }
  }

  /** @param {string[]} names the fields that a message names */
  mark(names) {
    for (const [name, { control }] of this.#typed) {
      control.setAttribute("aria-invalid", String(names.includes(name)));
    }
  }

  /** @param {string} name */
  focus(name) {
    const control = this.#typed.get(name)?.control ?? this.#files.get(name)?.attach;
    control?.closest("details")?.setAttribute("open", "");
    control?.focus();
    control?.scrollIntoView({ block: "center" });
  }

  /**
   * @param {Field} field
   * @param {Section["role"]} role
   */
  #row(field, role) {
    const id = `${this.study.name}-${field.name}`;
    /** @param {TypedControl} control */
    const adopt = (control) => {
      control.id = id;
      control.name = field.name;
      control.setAttribute("aria-describedby", `${id}-help`);
      control.oninput = () => {
        if (control.value === OTHER) {
          const typed = adopt(make("input", { type: "text" }));
          control.onchange = null;
          control.replaceWith(typed);
          typed.focus();
        }
        this.#countChanges();
        this.#changed();
      };
      control.onchange = () => this.#changed(field.name);
      this.#typed.set(field.name, { field, role, control });
      return control;
    };
    return make(
      "div",
      { className: `field ${field.control}` },
      make("label", { htmlFor: id }, field.label),
      adopt(controlFor(field)),
      make("p", { id: `${id}-help`, className: "help" }, field.help),
    );
  }

  /** A folded section says how many of its fields are filled in, so that none acts unseen. */
  #countChanges() {
    for (const part of [this.reading, this.inputs]) {
      part.querySelectorAll("details").forEach(countFilled);
    }
  }
}

/** @param {HTMLDetailsElement} section */
function countFilled(section) {
  /** @type {NodeListOf<TypedControl>} */
  const controls = section.querySelectorAll("[name]");
  const filled = [...controls].filter(({ value }) => value.trim()).length;
  const count = filled + section.querySelectorAll(".attached").length;
  section.querySelector("summary")?.setAttribute("data-filled", count ? `${count} set` : "");
}

/** @param {Field} field */
function controlFor(field) {
  switch (field.control) {
    case "choice":
      return make(
        "select",
        {},
        ...field.choices.map(([value, words]) => new Option(words, value)),
        ...(field.typable ? [new Option("Type it…", OTHER)] : []),
      );
    case "column":
      return make("select", {}, ...columnOptions(field, []));
    case "lines":
      return make("textarea", { rows: 2, spellcheck: false });
    default:
      return make("input", { type: "text", placeholder: field.placeholder, spellcheck: false });
  }
}

/**
 * @param {Field} field
 * @param {string[]} columns
 */
function columnOptions(field, columns) {
  return [
    new Option("Automatic", ""),
    ...columns.map((name) => new Option(name, name)),
    ...(field.help.includes("'none'") ? [new Option("None", "none")] : []),
    new Option("Type it…", OTHER),
  ];
}

/** A further file, such as a price index. */
class FileField {
  /** @type {File | undefined} */
  file;
  /** The earlier workbook whose table stands in for the file. */
  heldBy = "";
  #name = make("span", { className: "file-name" });
  #remove;
  #changed;

  /**
   * @param {Field} field
   * @param {() => void} changed
   * @param {(file: File) => Promise<File | undefined>} copy
   */
  constructor(field, changed, copy) {
    this.field = field;
    this.#changed = changed;
    /** @param {File | undefined} file */
    const take = async (file) => {
      const kept = file && (await copy(file));
      picker.value = "";
      if (kept) {
        this.hold(kept);
      }
    };
    const picker = make("input", { type: "file", hidden: true, onchange: () => take(picker.files?.[0]) });
    picker.dataset.field = field.name;
    this.attach = button("Attach", () => picker.click());
    this.attach.ariaLabel = `Attach: ${field.label}`;
    this.#remove = button("Remove", () => {
      this.hold(undefined);
      this.attach.focus();
    });
    this.#remove.ariaLabel = `Remove: ${field.label}`;
    this.#remove.hidden = true;
    this.row = make(
      "div",
      { className: "field file" },
      make("span", {}, field.label),
      make("div", { className: "buttons" }, this.attach, this.#remove, picker),
      this.#name,
      make("p", { className: "help" }, field.help),
    );
    this.row.ondrop = (event) => {
      event.preventDefault();
      take(event.dataTransfer?.files[0]);
    };
  }

  /**
   * @param {File | undefined} file
   * @param {string} heldBy
   */
  hold(file, heldBy = "") {
    this.file = file;
    this.heldBy = heldBy;
    this.#name.textContent = file?.name ?? (heldBy && `The table in ${heldBy}`);
    this.#remove.hidden = !file && !heldBy;
    this.row.classList.toggle("attached", !this.#remove.hidden);
    countFilled(/** @type {HTMLDetailsElement} */ (this.row.closest("details")));
    this.#changed();
  }
}
