// The page: from choosing a study and its data to the results and their downloads.
import { button, byId, fromBase64, make, showStatus } from "./dom.js";
import { AppEngine, WorkerEngine, encodeRequest } from "./engines.js";
import { StudyForm } from "./form.js";
import { clearProblem, showProblem } from "./problems.js";
import { Results } from "./results.js";

const PASTED = "Pasted data";
const GROUPED_NUMBER = /^ *(-?\d{1,3}(,\d{3})*(\.\d+)?)? *$/;

/** @type {Settings} */
const settings = JSON.parse(byId("settings").textContent ?? "");
const engine = settings.runtime ? new WorkerEngine(settings.runtime, showStart) : new AppEngine();
const results = new Results();
const forms = settings.studies.map((study) => new StudyForm(study, fieldChanged, copyOf));
const pasteDialog = /** @type {HTMLDialogElement} */ (byId("paste-dialog"));
const pasteBox = /** @type {HTMLTextAreaElement} */ (byId("pasted"));
const dataPicker = /** @type {HTMLInputElement} */ (byId("data-file"));

let form = forms[0];
/** @type {File | "example" | undefined} */
let data;
/** Whether the data have been looked at for an earlier report's inputs. */
let opened = false;
let mendingPasted = false;
/** @type {Job | undefined} What the results on the page were run on. */
let shownJob;

// Work is done in turn. Cancelling drops all that waits.
let queue = Promise.resolve();
let waiting = 0;
let cancelling = new AbortController();
/** What is being done, to say again once Python has started. */
let task = "";
let running = false;
let previews = 0;
/** @type {string[]} The fields for want of which the data could not be read. */
let unreadFor = [];

/**
 * @param {string} words
 * @param {(signal: AbortSignal) => Promise<string | void>} work gives what to say when it is done
 */
function enqueue(words, work) {
  const { signal } = cancelling;
  setWaiting(waiting + 1);
  queue = queue.then(async () => {
    let outcome = "";
    try {
      signal.throwIfAborted();
      showStatus((task = words), "unknown");
      outcome = (await work(signal)) ?? "";
    } catch (error) {
      if (signal.aborted) {
        outcome = "Cancelled. Your inputs are kept.";
      } else {
        report(error);
      }
    }
    task = "";
    showStatus(outcome);
    setWaiting(waiting - 1);
  });
  return queue;
}

/** @param {number} count */
function setWaiting(count) {
  waiting = count;
  if (!count && document.activeElement === byId("cancel")) {
    byId("run").focus();
  }
  byId("cancel").hidden = !count;
  byId("main").setAttribute("aria-busy", String(count > 0));
}

/**
 * @param {string} words empty once Python has started
 * @param {number} [share]
 */
function showStart(words, share) {
  showStatus(words || task || "Ready.", words || task ? (share ?? "unknown") : "idle");
}

/** @param {unknown} error a Problem from Python, or an Error of the page's own */
function report(error) {
  if (error instanceof Error) {
    showProblem({ message: error.message, fields: [], details: String(error.cause ?? "") }, form);
    return;
  }
  const problem = /** @type {Problem} */ (error);
  const edit = problem.message.startsWith(PASTED) ? [button("Edit the pasted data", () => openPaste(true))] : [];
  showProblem(problem, form, edit);
}

/**
 * Rejects with the Problem, if there is one.
 * @param {string} action
 * @param {Job} job
 * @param {AbortSignal} signal
 * @param {(answer: Answer) => void} hear
 */
async function ask(action, job, signal, hear) {
  /** @type {Problem[]} */
  const problems = [];
  /** @param {Answer} answer */
  const sort = (answer) => {
    if (answer.type === "problem") {
      problems.push(answer);
    } else if (answer.type === "stage") {
      showStatus(answer.words, answer.share ?? "unknown");
    } else {
      hear(answer);
    }
  };
  await engine.ask(encodeRequest(action, job), sort, signal);
  if (problems.length) {
    throw problems[0];
  }
}

function currentJob() {
  const job = form.job();
  if (data instanceof File) {
    job.files.data = data;
  }
  return job;
}

/** @param {Job} job */
function isCurrent(job) {
  const now = currentJob();
  const fields = Object.keys({ ...job.files, ...now.files });
  return (
    JSON.stringify([job.study, job.typed]) === JSON.stringify([now.study, now.typed]) &&
    fields.every((field) => job.files[field] === now.files[field])
  );
}

/** @param {string} words */
function notify(words) {
  byId("notice").textContent = words;
  byId("notice").hidden = !words;
}

function dropResults() {
  shownJob = undefined;
  results.clear();
}

/** @param {string} [settled] the field that the user has finished with */
function fieldChanged(settled) {
  byId("stale").hidden = !shownJob || isCurrent(shownJob);
  if (settled && (form.isAboutReading(settled) || unreadFor.includes(settled))) {
    preview();
  }
}

/** @param {StudyForm} chosen */
function showStudy(chosen) {
  clearProblem(form);
  chosen.readAs(form);
  form = chosen;
  /** @type {HTMLInputElement} */ (byId(`study-${form.study.name}`)).checked = true;
  byId("about").textContent = form.study.about;
  byId("reading").replaceChildren(form.reading);
  byId("inputs").replaceChildren(form.inputs);
  const example = data === "example" ? `The example: ${form.study.example}` : "";
  byId("data-name").textContent = data instanceof File ? data.name : example || "Drop a file here";
  byId("drop").classList.toggle("filled", Boolean(data));
  dropResults();
  results.fillPreview({});
}

/**
 * A copy in memory. A browser refuses to read a file again once it has been saved anew.
 * @param {File} file
 */
async function copyOf(file) {
  try {
    if (file.size > settings.mostBytes) {
      const most = settings.mostBytes / 2 ** 30;
      throw new Error(`${file.name} is larger than the limit of ${most} GB. Split it into smaller files.`);
    }
    const content = await file.arrayBuffer().catch(() => {
      throw new Error(`${file.name} cannot be read. Give a file, not a folder.`);
    });
    return new File([content], file.name);
  } catch (error) {
    report(error);
  }
}

/** @param {File | undefined} file */
async function useFile(file) {
  const kept = file && (await copyOf(file));
  dataPicker.value = "";
  if (kept) {
    useData(kept, data instanceof File && kept.name === data.name);
  }
}

/**
 * @param {File | "example"} chosen
 * @param {boolean} isMended data that were mended and given again are read as before
 */
function useData(chosen, isMended = false) {
  const emptied = isMended ? [] : forms.map((each) => each.forgetData())[forms.indexOf(form)];
  notify(emptied.length ? `These belonged to the earlier data, and are now blank: ${emptied.join(", ")}.` : "");
  data = chosen;
  opened = false;
  byId("welcome").hidden = true;
  showStudy(form);
  preview();
}

/**
 * If the data are an earlier report or template, turn to its study and fill in its inputs.
 * @param {AbortSignal} signal
 */
async function restoreInputs(signal) {
  const file = data;
  if (opened || !(file instanceof File)) {
    return;
  }
  await ask("open", { study: form.study.name, typed: {}, files: { data: file } }, signal, (answer) => {
    if (answer.type === "saved" && file === data) {
      showStudy(forms.find(({ study }) => study.name === answer.study) ?? form);
      form.restore(answer.typed, answer.tables, file.name);
      notify(`The data and the inputs are those of ${file.name}. Give other data to use the same inputs on them.`);
    }
  });
  opened = file === data;
}

function preview() {
  const turn = ++previews;
  if (!data) {
    return;
  }
  enqueue("Reading the data", async (signal) => {
    if (turn !== previews) {
      return;
    }
    /** @type {{asRead?: string, asSaved?: string}} */
    const parts = {};
    try {
      await restoreInputs(signal);
      const asked = form;
      await ask("preview", currentJob(), signal, (answer) => {
        if (answer.type === "table") {
          asked.offerColumns(answer.columns);
          parts.asSaved = answer.html;
        } else if (answer.type === "preview") {
          parts.asRead = answer.html;
        }
      });
      unreadFor = [];
      clearProblem(form);
    } catch (error) {
      const { fields = [], question } = /** @type {Partial<Problem>} */ (error);
      unreadFor = question ? [question.field, ...fields] : fields;
      if (turn === previews) {
        throw error;
      }
    } finally {
      if (turn === previews) {
        results.fillPreview(parts);
        results.showPreview();
      }
    }
  });
}

async function run() {
  if (!data) {
    report(new Error("The study needs data. Choose a file, paste some columns, or take the example."));
    return;
  }
  if (running) {
    return;
  }
  running = true;
  const started = performance.now();
  await enqueue("Reading the data", async (signal) => {
    await restoreInputs(signal);
    const job = currentJob();
    const source = data;
    let begun = false;
    clearProblem(form);
    await ask("run", job, signal, (answer) => {
      if (job.study !== form.study.name || source !== data || (begun && shownJob !== job)) {
        return; // the user has moved on
      }
      if (answer.type === "study") {
        begun = true;
        notify("");
        shownJob = job;
        results.begin(answer.title, answer.tabs);
        fieldChanged();
      } else if (answer.type === "tab") {
        results.fill(answer.place, answer.html);
      }
    }).catch((error) => {
      if (begun) {
        dropResults(); // a part of a report must not pass for the whole
      }
      throw error;
    });
    return `Finished in ${((performance.now() - started) / 1000).toFixed(1)} s.`;
  });
  running = false;
}

/** @param {string} suffix */
function download(suffix) {
  const job = shownJob;
  if (!job) {
    return;
  }
  enqueue("Writing the file", async (signal) => {
    let name = "";
    await ask(suffix, job, signal, (answer) => {
      if (answer.type === "file") {
        name = answer.name;
        const href = URL.createObjectURL(new Blob([fromBase64(answer.content)], { type: "application/octet-stream" }));
        make("a", { href, download: name }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
      }
    });
    return `${name} is in your downloads.`;
  });
}

/** @param {boolean} mending */
function openPaste(mending) {
  mendingPasted = mending;
  pasteDialog.showModal();
}

function usePasted() {
  pasteDialog.close();
  const text = pasteBox.value;
  // A spreadsheet puts tabs between columns. One column of 1,250,000 has none, and would pass for three of a CSV.
  const isOneColumn = text.split("\n").every((line) => GROUPED_NUMBER.test(line));
  if (text.trim()) {
    useData(new File([isOneColumn ? text.replace(/$/gm, "\t") : text], PASTED), mendingPasted);
  }
}

function listStudies() {
  for (const each of forms) {
    const { name, title, about, example } = each.study;
    const radio = make("input", { type: "radio", name: "study", id: `study-${name}` });
    radio.onchange = () => {
      notify("");
      showStudy(each);
      preview();
    };
    byId("studies").append(make("label", {}, radio, make("span", {}, title)));
    const tryIt = button(`Example: ${example}`, () => {
      showStudy(each);
      useData("example");
      byId("run").focus();
      run();
    });
    byId("cards").append(make("div", {}, make("h3", {}, title), make("p", {}, about), tryIt));
  }
}

function listenForData() {
  byId("choose").onclick = () => dataPicker.click();
  dataPicker.onchange = () => useFile(dataPicker.files?.[0]);
  byId("example").onclick = () => useData("example");
  byId("paste").onclick = () => openPaste(false);
  byId("use-pasted").onclick = usePasted;
  byId("close-pasted").onclick = () => pasteDialog.close();
  document.onpaste = (event) => {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    if (text.trim() && !document.activeElement?.matches("input[type=text], textarea")) {
      pasteBox.value = text;
      openPaste(false);
      event.preventDefault();
    }
  };
  document.ondragover = (event) => {
    if (event.dataTransfer?.types.includes("Files")) {
      event.preventDefault();
      document.body.classList.add("dragging");
    }
  };
  document.ondragleave = () => document.body.classList.remove("dragging");
  document.ondrop = (event) => {
    document.body.classList.remove("dragging");
    const files = event.dataTransfer?.files ?? [];
    if (files.length && !event.defaultPrevented) {
      event.preventDefault();
      if (files.length > 1) {
        report(new Error("Drop one file at a time. Others can be attached under “Further files”."));
      } else {
        useFile(files[0]);
      }
    }
  };
}

function listenForCommands() {
  byId("form").onsubmit = (event) => {
    event.preventDefault();
    run();
  };
  byId("cancel").onclick = () => {
    cancelling.abort();
    cancelling = new AbortController();
  };
  byId("clear").onclick = () => form.clearInputs();
  byId("print").onclick = () => window.print();
  for (const each of byId("downloads").querySelectorAll("[data-file]")) {
    each.addEventListener("click", () => download(each.getAttribute("data-file") ?? ""));
  }
}

listStudies();
listenForData();
listenForCommands();
showStudy(form);
if (engine instanceof WorkerEngine) {
  engine.start().catch((error) => {
    showStatus("Python could not be started.");
    report(error);
  });
}
