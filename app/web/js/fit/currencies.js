// The legs and crosses of a model of several currencies, each with its own market and quotes.
import { fill, h } from "../core/dom.js";
import { SnapshotEditor } from "./snapshot.js";

const NOUNS = { legs: "Leg", crosses: "Cross" };

export class Currencies {
  #editors = { legs: [], crosses: [] };
  element = h("div", { class: "stack" });

  constructor() {
    for (const group of ["legs", "legs", "crosses"]) this.#add(group);
    this.#lay();
  }

  get editors() {
    return Object.values(this.#editors).flat();
  }

  showExample(example) {
    for (const group of Object.keys(NOUNS)) {
      this.#editors[group] = [];
      for (const each of example[group]) this.#add(group).showExample({ conventions: example.conventions, ...each });
    }
    this.#lay();
  }

  read() {
    const read = (group) => this.#editors[group].map((editor, at) => editor.read(`${group}.${at}.`));
    return { legs: read("legs"), crosses: read("crosses") };
  }

  #add(group) {
    const remove = h("button", { type: "button", onclick: () => this.#remove(group, editor) }, "Remove");
    const editor = new SnapshotEditor(h("div", { class: "row heading tools" }, h("h2"), remove), group === "crosses");
    this.#editors[group].push(editor);
    return editor;
  }

  #remove(group, editor) {
    this.#editors[group] = this.#editors[group].filter((each) => each !== editor);
    this.#lay();
    this.element.lastChild.firstChild.focus();
    this.element.dispatchEvent(new Event("input", { bubbles: true }));
  }

  #lay() {
    const adders = Object.entries(NOUNS).map(([group, noun]) => {
      this.#editors[group].forEach(({ element }, at) => fill(element.querySelector("h2"), `${noun} ${at + 1}`));
      const onclick = () => {
        const { element } = this.#add(group);
        this.#lay();
        element.querySelector("input").focus();
      };
      return h("button", { type: "button", onclick }, `Add a ${noun.toLowerCase()}`);
    });
    fill(this.element, this.editors.map((editor) => editor.element), h("div", { class: "row" }, adders));
  }
}
