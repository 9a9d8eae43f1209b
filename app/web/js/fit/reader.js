// Has the service read a file: finds what it holds, and asks the user what the file leaves open.
import { parse, Refusal } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { field } from "../core/form.js";
import { Task } from "../core/task.js";

// The strictest first: almost any table with dates can be read as a history.
const KINDS = ["quotes", "options", "history"];
const QUESTIONS = {
  column: ["Which series?"],
  sheet: ["Which sheet?"],
  encoding: ["Which encoding?"],
  day_first: ["How are dates written?", { true: "Day first: 31/12", false: "Month first: 12/31" }],
  decimal_comma: ["What is the comma in 1,234?", { true: "A decimal mark", false: "A thousands separator" }],
  percent: ["How are vols written?", { true: "In percent", false: "As decimals" }],
};
const CURRENCIES = new Set([...Intl.supportedValuesOf("currency"), "CNH", "XAU", "XAG"]);

function pairIn(fileName) {
  const found = fileName.toUpperCase().matchAll(/(?<![A-Z])(?=([A-Z]{3})[-_ ]?([A-Z]{3})(?![A-Z]))/g);
  const pairs = [...found].map(([, ...sides]) => sides).filter((sides) => sides.every((side) => CURRENCIES.has(side)));
  return pairs.length === 1 ? pairs[0].join("") : undefined;
}

const questionIn = (refusal) => refusal.errors.find((error) => error.choices);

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

export class Reader {
  #source = null;
  #picker = h("input", { type: "file", hidden: true, onchange: () => this.#picked() });
  #kind = h(
    "select",
    { "aria-label": "The file holds", onchange: () => this.#source && this.#read({}) },
    h("option", { value: "" }, "Detect its content"),
    KINDS.map((kind) => h("option", { value: kind }, `Read as ${kind}`)),
  );
  #question = h("div");
  #task = new Task(this.#question);
  #button = h("button", { type: "button", onclick: () => this.#picker.click() }, "Open file…");

  tools = [this.#button, this.#kind, this.#picker];
  element = h("div", {}, this.#question, this.#task.element);

  /** `loaded(answer, name)` gets the service's answer, with its `kind`. */
  constructor(loaded) {
    this.loaded = loaded;
  }

  /** `content` is a file, or pasted text. */
  open(content) {
    this.#source = content;
    this.#read({});
  }

  /** Forgets the file, with its warnings and any answer still to come. */
  reset() {
    this.#source = null;
    this.#task.cancel();
    this.#task.clear();
    fill(this.#question);
  }

  #picked() {
    if (this.#picker.files.length) this.open(this.#picker.files[0]);
    this.#picker.value = ""; // so that the same file can be chosen again
  }

  #read(choices) {
    const source = this.#source;
    const kinds = this.#kind.value ? [this.#kind.value] : KINDS;
    const work = async (signal) => {
      const answer = await readAsAny(kinds, source, choices, signal);
      const guess = !answer.question && !answer.pair && pairIn(source.name ?? "");
      if (!guess) return answer;
      return { ...answer, pair: guess, warnings: [`The pair, ${guess}, is from the file's name.`, ...answer.warnings] };
    };
    const name = source.name ?? "the pasted table";
    fill(this.#question);
    const show = (answer) => (answer.question ? this.#ask(answer, choices) : this.loaded(answer, name));
    this.#task.run("Reading", work, show);
  }

  #ask({ kind, question }, choices) {
    const [label = question.field, words = {}] = QUESTIONS[question.field] ?? [];
    const options = question.choices.map((each) => [each, words[each] ?? each]);
    const wrapper = field(question.field, label, { options });
    const menu = wrapper.querySelector("select");
    const onclick = () => this.#read({ ...choices, [question.field]: menu.value });
    fill(
      this.#question,
      h("p", { class: "note", role: "alert" }, `Not loaded yet: ${question.message.split("; set ")[0]}`),
      h("div", { class: "row command" }, wrapper, h("button", { type: "button", onclick }, `Read the ${kind}`)),
    );
    menu.focus();
  }
}
