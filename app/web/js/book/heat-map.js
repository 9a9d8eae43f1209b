// The change in the book's value over a grid of moves in spot and vol, each a full revaluation.
import { Refusal } from "../core/api.js";
import { fill, h, table } from "../core/dom.js";
import { draft } from "../core/drafts.js";
import { field, inputAt, valuesOf } from "../core/form.js";
import { significant } from "../core/format.js";
import { postLong } from "../core/jobs.js";
import { moneyOf } from "./money.js";
import { RevaluingView } from "./revaluing-view.js";
import { leftOut, warningsOf } from "./valuation.js";

const [SPOT_STEPS, VOL_STEPS] = [
  [-3, -2, -1, 0, 1, 2, 3],
  [2, 1, 0, -1, -2],
];
const SHADES = 4;
const typed = draft("book.scenarios", { pair: "", spot: "1", vol: "1", days: "0" });

const signed = (share) => `${share > 0 ? "+" : ""}${significant(100 * share, 6)}`;

function movesIn(form) {
  const { pair, spot, vol, days = 0 } = valuesOf(form);
  if (!(spot > 0 && spot <= 0.3)) throw Refusal.at("spot", "Give a step above 0 and up to 30%.");
  if (!(vol > 0 && vol <= 0.3)) throw Refusal.at("vol", "Give a step above 0 and up to 30 points.");
  if (!(Number.isInteger(days) && days >= 0)) throw Refusal.at("days", "Give a whole number of days.");
  return { pair, spot, vol, days };
}

/** The service names a scenario of the grid, and in decimals; the user typed its step. */
function atItsStep(error) {
  const [, name] = /^scenarios\.\d+\.(spot|vol|days)/.exec(error.errors?.[0]?.field) ?? [];
  if (name === "vol") throw Refusal.at(name, "Two steps down leave a vol that is not above zero: take a smaller step.");
  throw name ? Refusal.at(name, error.errors[0].message) : error;
}

function gridOf({ scenarios, report_currency }, { pair, spot, vol }, basis) {
  const money = moneyOf(basis.book);
  const largest = Math.max(...scenarios.map(({ change }) => Math.abs(change)));
  const cell = ({ change }) => {
    const shade = largest && Math.ceil((SHADES * Math.abs(change)) / largest - 0.01);
    return h("td", { class: `figure ${change < 0 ? "loss" : "gain"}-${shade}` }, money(change));
  };
  const moved = pair || (basis.legs.length === 1 && basis.legs[0]);
  const level = moved && (basis.moment.spots[moved] ?? basis.spots.get(moved));
  const column = (step) => [
    `${signed(step * spot)}%`,
    level && h("div", { class: "unit" }, significant(level * (1 + step * spot), 5)),
  ];
  const row = (step, at) => {
    const cells = scenarios.slice(at * SPOT_STEPS.length, (at + 1) * SPOT_STEPS.length).map(cell);
    return h("tr", {}, h("th", { scope: "row" }, `Vol ${signed(step * vol)}`), cells);
  };
  return [
    h("h3", {}, `Change in the book's value, ${report_currency}`),
    table([`${moved || "Every"} spot`, ...SPOT_STEPS.map(column)], VOL_STEPS.map(row)),
  ];
}

export class HeatMap extends RevaluingView {
  #form;
  #grid;

  constructor() {
    const form = h(
      "div",
      { class: "fields", onchange: () => this.#changed() },
      field("pair", "Move", { options: [] }),
      field("spot", "Spot step, %", { kind: "percent", value: typed.get().spot }),
      field("vol", "Vol step, points", { kind: "percent", value: typed.get().vol }),
      field("days", "Business days later", { kind: "number", value: typed.get().days }),
    );
    const grid = h("div", { class: "heat", "data-pane": "scenarios" });
    super(form, grid);
    [this.#form, this.#grid] = [form, grid];
  }

  refresh() {
    const option = (pair) => h("option", { value: pair, selected: pair === typed.get().pair }, pair || "Every pair");
    fill(inputAt(this.#form, "pair"), ["", ...this.basis.legs].map(option));
    this.#run();
  }

  #changed() {
    typed.set(Object.fromEntries(Object.keys(typed.get()).map((name) => [name, inputAt(this.#form, name).value])));
    this.#run();
  }

  #run() {
    const work = async (basis, signal, progress) => {
      const moves = movesIn(this.#form);
      const shift = (size) => (moves.pair ? { [moves.pair]: size } : size);
      const scenarios = VOL_STEPS.flatMap((up) =>
        SPOT_STEPS.map((along) => ({ spot: shift(along * moves.spot), vol: shift(up * moves.vol), days: moves.days })),
      );
      const request = { ...basis.request, ...basis.moment, scenarios };
      const answer = await postLong("portfolio", request, signal, progress).catch(atItsStep);
      const failed = leftOut("grid", answer.trades.length - answer.failed, basis.book);
      const warnings = [...failed, ...warningsOf(answer), ...answer.scenarios.flatMap((each) => each.warnings)];
      return { content: gridOf(answer, moves, basis), warnings };
    };
    const show = ({ content }) => fill(this.#grid, content);
    this.revalue("Revaluing", work, show, () => fill(this.#grid));
  }
}
