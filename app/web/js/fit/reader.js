// Has the service read a file: finds what it holds, and asks the user what the file leaves open.
import { parse, Refusal } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { filePicker, menuFor, questionIn, reasonFor } from "../core/files.js";
import { Task } from "../core/task.js";
import { pairIn } from "./pairs.js";

// The strictest first: almost any table with dates can be read as a history.
const KINDS = ["quotes", "options", "history"];
const NO_SERIES = "?"; // The service answers a series that the file lacks with those that it has.

async function readAsAny(kinds, content, choices, signal) {
  const reasons = new Map();
  for (const kind of kinds) {
    try {
      return { kind, ...(await parse(kind, content, choices, signal)) };
    } catch (error) {
      if (error.status !== 422) throw error;
      if (questionIn(error)) return { kind, question: questionIn(error) };
      if (![...reasons.values()].includes(error.message)) reasons.set(kind, error.message);
    }
  }
  const sentences = [...reasons].map(([kind, reason]) => (reasons.size > 1 ? `As ${kind}: ${reason}.` : reason));
  throw new Refusal(["Nothing was loaded.", ...sentences].join(" "));
}

/** Adds the pair that the series or the file is named for, where the file does not state one. */
function withPair(answer, fileName = "") {
  if (answer.question || answer.pair) return answer;
  const series = answer.source?.series ?? "";
  const [pair, origin] = pairIn(series) ? [pairIn(series), "series"] : [pairIn(fileName), "file"];
  if (!pair) return answer;
  return { ...answer, pair, warnings: [`The pair, ${pair}, is from the name of the ${origin}.`, ...answer.warnings] };
}

export class Reader {
  #source = null;
  #mend = null;
  #answered = []; // the questions about this file so far, each with its `choice`
  #isLoaded = false;
  #picker = filePicker((file) => this.open(file));
  #kind = h(
    "select",
    { "aria-label": "The file holds", onchange: () => this.#source && this.open(this.#source, this.#mend) },
    h("option", { value: "" }, "Detect its content"),
    KINDS.map((kind) => h("option", { value: kind }, `Read as ${kind}`)),
  );
  #question = h("div");
  #task = new Task(this.#question);
  #button = h("button", { type: "button", onclick: () => this.#picker.click() }, "Open file…");

  tools = [this.#button, this.#kind, this.#picker];
  element = h("div", {}, this.#question, this.#task.element);

  /** `loaded(answer, name, isOtherSeries)` gets the service's answer, with its `kind`. */
  constructor(loaded) {
    this.loaded = loaded;
  }

  /** `content` is a file, or pasted text. `mend(answer)` may improve on the answer, or give one where there is none. */
  open(content, mend = (answer) => answer) {
    [this.#source, this.#mend, this.#isLoaded] = [content, mend, false];
    this.#read([]);
  }

  /** Forgets the file, with its warnings and any answer still to come. */
  reset() {
    this.#source = null;
    this.#task.cancel();
    this.#task.clear();
    fill(this.#question);
  }

  get #choices() {
    return Object.fromEntries(this.#answered.map((each) => [each.field, each.choice]));
  }

  #read(answered) {
    const [source, mend, before] = [this.#source, this.#mend, this.#choices];
    this.#answered = answered;
    const choices = this.#choices;
    const isOtherSeries = this.#isLoaded && ["column", "sheet"].some((name) => choices[name] !== before[name]);
    const kinds = this.#kind.value ? [this.#kind.value] : KINDS;
    const mended = (error) => (error instanceof Refusal && mend(null)) || Promise.reject(error);
    const work = async (signal) =>
      withPair(await readAsAny(kinds, source, choices, signal).then(mend, mended), source.name);
    const show = (answer) => {
      if (answer.question) return this.#ask(answer);
      this.#isLoaded = true;
      this.#offerChoices(answer);
      this.loaded(answer, source.name ?? "the pasted table", isOtherSeries);
    };
    this.#offerChoices({});
    this.#task.run("Reading", work, show);
  }

  /** Reads the file again with this answer, and without those to later questions, which may depend on it. */
  #answer(question, choice) {
    const at = this.#answered.findIndex((each) => each.field === question.field);
    this.#read([...this.#answered.slice(0, at < 0 ? undefined : at), { ...question, choice }]);
  }

  #ask({ kind, question }) {
    const wrapper = menuFor(question);
    const menu = wrapper.querySelector("select");
    const onclick = () => this.#answer(question, menu.value);
    const button = h("button", { type: "button", onclick }, `Read the ${kind}`);
    fill(
      this.#question,
      h("p", { class: "note", role: "alert" }, `Not loaded yet: ${reasonFor(question)}`),
      h("div", { class: "row command" }, wrapper, button),
    );
    menu.focus();
  }

  /** Each answer stays on show, to be changed. */
  #offerChoices({ kind }) {
    const menu = (question) =>
      menuFor(question, { value: question.choice, onchange: ({ target }) => this.#answer(question, target.value) });
    const others = h("button", { type: "button", onclick: () => this.#listSeries() }, "Another series…");
    fill(
      this.#question,
      this.#answered.length > 0 && h("div", { class: "row command" }, this.#answered.map(menu)),
      kind === "history" && !this.#choices.column && h("p", { class: "tools" }, others),
    );
  }

  #listSeries() {
    const work = (signal) => readAsAny(["history"], this.#source, { ...this.#choices, column: NO_SERIES }, signal);
    const show = ({ kind, question }) => {
      if (!(question?.choices.length > 1)) return fill(this.#question, h("p", { class: "hint" }, "It has no other."));
      this.#ask({ kind, question: { ...question, message: "choose among the file's series" } });
    };
    this.#task.run("Reading", work, show);
  }
}
