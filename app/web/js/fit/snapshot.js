// One market and what was seen in it: quotes in a grid, or options or a history from a file.
import { fill, h, table } from "../core/dom.js";
import { clearErrors } from "../core/form.js";
import { fixed, percent, significant } from "../core/format.js";
import { hasHeader } from "./clipboard.js";
import { MarketForm } from "./market.js";
import { QuotesGrid } from "./quotes.js";
import { Reader } from "./reader.js";

const TITLES = { quotes: "Quotes, in percent", options: "Options", history: "History" };
const HINT = "Edit, paste from a spreadsheet, or drop a file of quotes, options or spots.";
const SHOWN = 6;

function optionsPreview(options) {
  const row = ({ expiry, option, strike, price, vol }) => [expiry, option, strike, significant(price, 6), percent(vol)];
  return [
    h("p", {}, `${fixed(options.length, 0)} options${options.length > SHOWN ? `, of which the first ${SHOWN}:` : ""}`),
    table(["Expiry", "Option", "Strike", "Price", "Vol, %"], options.slice(0, SHOWN).map(row), 2),
  ];
}

function historyPreview({ spots, dates }) {
  const row = (label, at) => [label, dates?.at(at) ?? "no date", significant(spots.at(at), 8)];
  const ends = table(["", "Date", "Spot"], [row("First", 0), row("Last", -1)], 2);
  return [h("p", {}, `${fixed(spots.length, 0)} spots`), ends];
}

/** Its element sends `loaded` when a file or a pasted table has replaced its content. */
export class SnapshotEditor {
  kind = "quotes";
  #fromFile = null;
  #grid = new QuotesGrid();
  #reader = new Reader((answer, name) => this.#load(answer, name));
  #title = h("h2");
  #origin = h("p", { class: "hint" });
  #note = h("p", { class: "note", role: "status" });
  #preview = h("div");

  constructor(heading = null, isCross = false) {
    this.market = new MarketForm(isCross);
    const tools = h("div", { class: "row tools" }, this.#reader.tools);
    const data = h("div", { class: "data" }, h("div", { class: "row heading" }, this.#title, tools), this.#origin);
    data.append(this.#reader.element, this.#grid.element, this.#preview);
    this.element = h("div", { class: "card snapshot" }, heading, this.market.element, this.#note, data);
    this.element.addEventListener("paste", (event) => this.#pasted(event), { capture: true });
    this.market.element.addEventListener("input", () => fill(this.#note));
    this.#show("quotes", []);
  }

  showExample({ market, conventions, quotes }) {
    this.#reader.reset();
    this.market.show(market, conventions, true);
    this.#show("quotes", quotes);
  }

  open(file) {
    this.#reader.open(file);
  }

  /** As /calibrate takes it. Each input takes its path in the request, under `prefix`. */
  read(prefix = "") {
    const setting = this.market.read(prefix, this.kind !== "history");
    return { ...setting, [this.kind]: this.kind === "quotes" ? this.#grid.read(`${prefix}quotes`) : this.#fromFile };
  }

  #show(kind, content, origin = HINT) {
    [this.kind, this.#fromFile] = [kind, content];
    fill(this.#title, TITLES[kind]);
    fill(this.#origin, origin);
    fill(this.#note);
    clearErrors(this.element);
    this.#grid.element.hidden = kind !== "quotes";
    this.#grid.show(kind === "quotes" ? content : []);
    if (kind === "quotes") return fill(this.#preview);
    const back = h("button", { type: "button", onclick: () => this.#backToGrid() }, "Type quotes instead");
    const preview = kind === "options" ? optionsPreview : historyPreview;
    fill(this.#preview, preview(content), h("p", { class: "tools" }, back));
  }

  #backToGrid() {
    this.#reader.reset();
    this.#load({ kind: "quotes", quotes: [] });
  }

  #load(answer, name) {
    const isHistory = answer.kind === "history";
    this.#show(answer.kind, answer[answer.kind], name && `Read from ${name}.`);
    const kept = this.market.adopt(answer, isHistory);
    const missing = this.market.missing(!isHistory);
    fill(
      this.#note,
      missing.length > 0 && "Fill in the rest of the market, then press Enter. ",
      kept.length > 0 && `Kept from before, so check: ${kept.join(", ")}.`,
    );
    this.element.dispatchEvent(new CustomEvent("loaded", { bubbles: true, detail: this }));
    missing[0]?.focus();
  }

  #pasted(event) {
    if (this.market.element.querySelector("details").contains(event.target)) return; // the curves take their own
    const text = event.clipboardData.getData("text");
    if (hasHeader(text)) {
      event.preventDefault();
      this.#reader.open(text);
    } else if (this.market.isExample && this.#grid.element.contains(event.target)) {
      fill(this.#note, "This market is still the example's: check the pair, spot, rates and date.");
    }
  }
}
