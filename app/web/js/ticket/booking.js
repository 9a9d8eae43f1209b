// Puts the ticket's trade in the book: as a new one, or in place of the one that was opened from there.
import { openBookName, saveTrade } from "../book/store.js";
import { post, Refusal } from "../core/api.js";
import { fill, h, once } from "../core/dom.js";
import { field } from "../core/form.js";
import { Task } from "../core/task.js";
import { singlesOf } from "./draft.js";
import { requestOf } from "./market.js";
import { restating } from "./problems.js";
import { held } from "./resolved.js";
import { isOnOneRate } from "./schema.js";
import { describe } from "./words.js";

export class Booking {
  #state = "waiting";
  #saveOnce = once(() => this.#save());
  #label = field("label", "Label (optional)", {
    maxlength: 200,
    onkeydown: (event) => event.key === "Enter" && !event.repeat && !this.#button.disabled && this.#saveOnce(event),
  });
  #button = h("button", { class: "primary", disabled: true, onclick: this.#saveOnce });
  #status = h("p", { class: "muted note", role: "status" });
  #row = h("div", { class: "row" }, this.#label, this.#button);
  #task = new Task(this.#row);
  element = h("div", { class: "card booking" }, this.#row, this.#status, this.#task.element);

  /** Says which booked trade is on the ticket. It goes above the form. */
  banner = h("div", { class: "editing row", role: "status", hidden: true });

  /** `read()` gives the trade on the ticket. */
  constructor(work, read) {
    Object.assign(this, { work, read });
  }

  /** `state` is "waiting" for a price, "priced" or "refused". */
  offer(state) {
    const { edited } = this.work;
    this.#state = state;
    // A trade with dates that have passed has a value only in the book, which has its fixings.
    const isUnpriced = Boolean(edited) && state === "refused";
    this.#button.disabled = state !== "priced" && !isUnpriced;
    this.#button.textContent = !edited ? "Add to book" : isUnpriced ? "Save without a price" : "Save changes";
    if (state !== "waiting") return;
    this.#task.clear();
    fill(this.#status);
  }

  showEdited() {
    const { edited } = this.work;
    this.banner.hidden = !edited;
    if (!edited) return;
    const stop = (text, asCopy) =>
      h("button", { class: "small", onclick: once(() => this.work.stopEditing({ asCopy })) }, text);
    const said = h("span", {}, "Editing ", h("strong", {}, edited.id), ` in the book ${edited.book}`);
    fill(this.banner, said, stop("Copy as new", true), stop("Stop editing", false));
  }

  /** The trade with its dates and strikes fixed. The service does that for payoffs on one rate. */
  async #booked(trade, draft, signal) {
    const { instruments } = this.work;
    const book = singlesOf(draft).every((single) => isOnOneRate(instruments.get(single.draft.type)));
    const valuation = await post("price", { ...requestOf(trade), book }, signal);
    return valuation.booked ?? held(trade.instrument, valuation);
  }

  #save() {
    const [{ edited }, isPriced] = [this.work, this.#state === "priced"];
    const label = this.#label.querySelector("input");
    // Read at the press, so that typing the next trade neither changes this one nor calls it off.
    const [name, { draft }] = [label.value, this.work];
    let trade, booked; // kept, so that a run after an outage asks for the same change
    const work = async (signal) => {
      if (edited && edited.book !== openBookName())
        throw new Refusal(`${edited.id} is in the book ${edited.book}: open that book again, or press “Copy as new”.`);
      trade ??= this.read({ onAnyPair: !isPriced });
      booked ??= isPriced ? await this.#booked(trade, draft, signal) : { pair: edited.pair, ...trade.instrument };
      signal.throwIfAborted();
      const id = await saveTrade({ ...booked, id: edited?.id, label: name });
      if (label.value === name) label.value = "";
      if (edited) this.work.renamed(edited.id, id);
      this.showEdited();
      return { booked, id };
    };
    const show = ({ booked, id }) =>
      fill(
        this.#status,
        edited ? "Saved in the " : "Added to the ",
        h("a", { href: "#book" }, "book"),
        ` ${openBookName()} as ${id}: ${describe(booked)}`,
      );
    fill(this.#status);
    return this.#task.run("Booking", restating(work), show);
  }
}
