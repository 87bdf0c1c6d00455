// What stopped the work, with the ways out: a question's answers, and the fields that the message names.
import { button, byId, make } from "./dom.js";

const MOST_BUTTONS = 8; // more answers than these go into a list

/**
 * @param {Problem} problem
 * @param {import("./form.js").StudyForm} form
 * @param {HTMLElement[]} actions further buttons
 */
export function showProblem({ message, fields, question, suggestions = [], details }, form, actions = []) {
  const box = byId("problem");
  box.classList.toggle("question", Boolean(question));
  const title = question ? "A question about your data" : "This needs your attention";
  box.replaceChildren(make("h2", {}, title), make("p", {}, message));
  if (question) {
    box.append(answers(question, form));
  }
  const links = fields
    .filter((name) => name !== question?.field)
    .flatMap((name) => {
      const label = form.label(name);
      const offers = suggestions
        .filter(([field]) => field === name)
        .map(([, value]) => button(`Set “${label}” to ${value}`, () => settle(form, name, value)));
      return offers.length ? offers : [button(`Go to “${label}”`, () => form.focus(name))];
    });
  if (links.length + actions.length) {
    box.append(make("div", { className: "buttons" }, ...actions, ...links));
  }
  if (details) {
    box.append(make("details", {}, make("summary", {}, "Details"), make("pre", {}, details)));
  }
  form.mark(question ? [] : fields);
  box.hidden = false;
  box.scrollIntoView({ block: "nearest" });
}

/** @param {import("./form.js").StudyForm} form */
export function clearProblem(form) {
  byId("problem").hidden = true;
  form.mark([]);
}

/**
 * @param {import("./form.js").StudyForm} form
 * @param {string} field
 * @param {string} value
 */
function settle(form, field, value) {
  byId("run").focus({ preventScroll: true });
  clearProblem(form);
  form.answer(field, value);
}

/**
 * @param {NonNullable<Problem["question"]>} question
 * @param {import("./form.js").StudyForm} form
 */
function answers({ field, choices }, form) {
  const group = make("fieldset", { className: "buttons" }, make("legend", {}, form.label(field)));
  /** @param {string} value */
  const choose = (value) => settle(form, field, value);
  if (choices.length <= MOST_BUTTONS) {
    group.append(...choices.map(([value, words]) => button(words, () => choose(value))));
  } else {
    const options = choices.map(([value, words]) => new Option(words, value));
    const list = make("select", { ariaLabel: form.label(field) }, ...options);
    group.append(list, button("Use this one", () => choose(list.value)));
  }
  return group;
}
