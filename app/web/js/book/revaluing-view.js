// The base of the views that have the service revalue the book: each once for a basis, and again if its form changes.
import { Refusal } from "../core/api.js";
import { h } from "../core/dom.js";
import { Task } from "../core/task.js";

/** A subclass writes `refresh()`, which calls `revalue`. */
export class RevaluingView {
  basis = null;
  #result;
  #task;

  /** `form` holds the view's own fields, and `result` is greyed while it is out of date. */
  constructor(form, result) {
    this.#result = result;
    this.#task = new Task(form);
    this.element = h("div", {}, form, result, this.#task.element);
  }

  outdate() {
    this.#task.cancel();
    this.basis = null;
    this.#result.classList.add("stale");
  }

  show({ basis }) {
    if (basis === this.basis) return;
    this.basis = basis;
    this.refresh();
  }

  /** Runs `work(basis, signal, progress)` and shows its answer, unless the book is being valued again. */
  revalue(label, work, show, refused) {
    const basis = this.basis;
    if (!basis) return;
    const checked = async (signal, progress) => {
      if (!basis.trades.length) throw new Refusal("No trade is valued.");
      return work(basis, signal, progress);
    };
    const shown = async (answer) => {
      await show(answer, basis);
      this.#result.classList.remove("stale");
    };
    this.#result.classList.add("stale");
    this.#task.run(label, checked, shown, refused);
  }
}
