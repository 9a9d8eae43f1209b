// Brings a blotter into the open book. It asks first whatever the file or the book leaves open.
import { parse, Refusal } from "../core/api.js";
import { fill, h, once } from "../core/dom.js";
import { filePicker, menuFor, questionIn, reasonFor } from "../core/files.js";
import { field, valuesOf } from "../core/form.js";
import { Task } from "../core/task.js";
import { idMaker, labelOf, marketsNamedBy } from "./ids.js";
import { isOnSeveral, pairOf } from "./rates.js";
import { changeBook, openBook } from "./store.js";

const CLASHES = [
  ["replace", "Replace the book's"],
  ["keep", "Keep both"],
];

const counted = (count) => `${count} ${count === 1 ? "trade" : "trades"}`;
const lacksPair = (trade) => !pairOf(trade) && !isOnSeveral(trade);

function patchFor(book, trades, { clashes, pair }) {
  const held = new Set(book.trades.map(({ id }) => id));
  const newId = idMaker({ ...book, trades: [...book.trades, ...trades] });
  const idOf = ({ id }) => {
    if (!id) return newId();
    return held.has(id) && clashes !== "replace" ? newId(labelOf(id), marketsNamedBy(id)) : id;
  };
  return {
    trades: trades.map((each) => ({ id: idOf(each), trade: pair && lacksPair(each) ? { ...each, pair } : each })),
  };
}

export class Import {
  #picker = filePicker((file) => this.#read(file, {}));
  #panel = h("div", { class: "importing" });
  #task = new Task(this.#panel);

  tools = [h("button", { onclick: () => this.#picker.click() }, "Import…"), this.#picker];
  element = h("div", {}, this.#panel, this.#task.element);

  /** Takes the files that are dropped on `area`. */
  constructor(area) {
    const take = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (event.type === "drop") this.#read(event.dataTransfer.files[0], {});
    };
    for (const type of ["dragover", "drop"]) area.addEventListener(type, take);
  }

  #read(file, choices) {
    const work = (signal) =>
      parse("trades", file, choices, signal).catch((error) => {
        const question = questionIn(error);
        if (question) return { question };
        throw error;
      });
    fill(this.#panel);
    const show = (answer) =>
      answer.question ? this.#askHowToRead(file, choices, answer.question) : this.#offer(file, answer);
    this.#task.run("Reading", work, show);
  }

  #close = () => {
    this.#task.cancel();
    this.#task.clear();
    fill(this.#panel);
  };

  #ask(sentence, fields, answered) {
    const buttons = [
      h("button", { class: "primary", onclick: once(answered) }, "Import"),
      h("button", { onclick: this.#close }, "Leave it"),
    ];
    fill(this.#panel, h("p", { role: "alert" }, sentence), h("div", { class: "row" }, fields, buttons));
  }

  #askHowToRead(file, choices, question) {
    const answered = () => this.#read(file, { ...choices, ...valuesOf(this.#panel) });
    this.#ask(`Not imported yet: ${reasonFor(question)}.`, menuFor(question), answered);
  }

  #offer(file, parsed) {
    const held = new Set(openBook()?.trades.map(({ id }) => id));
    const clashing = parsed.trades.filter(({ id }) => held.has(id)).length;
    const pairless = parsed.trades.filter(lacksPair).length;
    if (!clashing && !pairless) return this.#store(file, parsed);
    const fields = [
      clashing > 0 && field("clashes", `The book has the id of ${counted(clashing)}`, { options: CLASHES }),
      pairless > 0 && field("pair", `Pair of the ${counted(pairless)} with none`, { placeholder: "none" }),
    ];
    const sentence = `Not imported yet: ${file.name} has ${counted(parsed.trades.length)}.`;
    this.#ask(sentence, fields, () => this.#store(file, parsed));
  }

  #store(file, { trades, problems, warnings }) {
    const done = `${counted(trades.length)} imported from ${file.name}`;
    const work = async () => {
      const answers = valuesOf(this.#panel);
      answers.pair = answers.pair?.toUpperCase().replace("/", "");
      if (answers.pair && !/^[A-Z]{6}$/.test(answers.pair)) throw Refusal.at("pair", "Give a pair such as EURUSD.");
      if (trades.length)
        await changeBook(
          () => done,
          (book) => patchFor(book, trades, answers),
        );
      return { warnings: warnings.slice(problems.length ? 1 : 0) }; // The first only counts the problems.
    };
    const left = problems.length ? ` ${problems.length} could not be read:` : "";
    const show = () =>
      fill(
        this.#panel,
        h("p", { role: "status" }, `${done}.${left} `, h("button", { class: "small", onclick: this.#close }, "Close")),
        h(
          "ul",
          { class: "warnings error" },
          problems.map(({ detail }) => h("li", {}, detail)),
        ),
      );
    return this.#task.run("Importing", work, show);
  }
}
