// The P&L since an earlier day, split by cause.
import { Refusal } from "../core/api.js";
import { chart, COLOURS, draw, loadPlotly } from "../core/chart.js";
import { fill, h, table } from "../core/dom.js";
import { field, inputAt, valuesOf } from "../core/form.js";
import { postLong } from "../core/jobs.js";
import { nameOf } from "../core/state.js";
import { ownSpots } from "./basis.js";
import { figure } from "./cells.js";
import { labelOf } from "./ids.js";
import { moneyOf } from "./money.js";
import { legsOf } from "./rates.js";
import { RevaluingView } from "./revaluing-view.js";
import { dateOf, inOrder } from "./sets.js";
import { leftOut, reasonOf, warningsOf } from "./valuation.js";

const STEPS = { time: "Time", spot: "Spot", rates: "Rates", atm: "ATM", rr: "RR", bf: "BF", other: "Other" };
const MOST_REASONS = 5;

function weekdayBefore(date) {
  const day = new Date(date);
  do day.setUTCDate(day.getUTCDate() - 1);
  while ([0, 6].includes(day.getUTCDay()));
  return day.toISOString().slice(0, 10);
}

/** The last set up to a day: of the same name as today's if there is one, or else of the same model. */
function setOn(day, { set, choices }) {
  const earlier = choices.filter((each) => dateOf(each) <= day).sort((a, b) => dateOf(b).localeCompare(dateOf(a)));
  const isAlike = (each) => each.model.type === set.model.type;
  return earlier.find((each) => set.name && each.name === set.name) ?? earlier.find(isAlike) ?? earlier[0] ?? set;
}

const dayDealt = (trade) => trade.trade_date ?? legsOf(trade).map(dayDealt)[0];

/** The book holds no premiums, so a new trade has no P&L from its deal. */
function dealtAfter(day, trades) {
  const count = trades.filter((trade) => dayDealt(trade) > day).length;
  return count ? [`Trades dealt after ${day} count as if they were held then: ${count} of them.`] : [];
}

function stepsTable({ pairs, steps, change }, money) {
  const row = (name, own, sum, kind) =>
    h(
      "tr",
      { class: kind },
      h("td", {}, name),
      [...Object.keys(STEPS).map((step) => own[step]), sum].map(money).map((text) => figure(text)),
    );
  const rows = pairs.map((each) => row(each.pair, each.steps, each.change));
  return table(["Pair", ...Object.values(STEPS), "P&L"], [...rows, row("Total", steps, change, "total")]);
}

function drawSteps(canvas, { steps, change, report_currency }, money) {
  const amounts = [...Object.keys(STEPS).map((step) => steps[step]), change];
  const coloured = (at) => ({ marker: { color: COLOURS[at] } });
  const bars = {
    type: "waterfall",
    x: [...Object.values(STEPS), "P&L"],
    y: amounts,
    measure: [...Object.keys(STEPS).map(() => "relative"), "total"],
    text: amounts.map(money),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "x+text",
    connector: { line: { color: "#aab4bf", width: 1 } },
    ...{ increasing: coloured(2), decreasing: coloured(3), totals: coloured(0) },
  };
  return draw(canvas, [bars], "", report_currency, { margin: { l: 10, r: 10, t: 24, b: 10 }, showlegend: false });
}

export class Waterfall extends RevaluingView {
  #typed = new Map(); // by field: what the user gave in place of the defaults
  #canvas = chart("P&L by cause");
  #table = h("div");
  #form;
  #result;

  constructor() {
    const form = h("div", { class: "fields", onchange: ({ target }) => this.#changed(target) });
    const result = h("div", { class: "pair", "data-pane": "pnl" });
    super(form, result);
    [this.#form, this.#result] = [form, fill(result, this.#canvas, this.#table)];
  }

  #changed(input) {
    const path = input.dataset.field;
    if (path === "from.valuation_date") this.#typed.clear(); // The sets and the spots were another day's.
    this.#typed.set(path, input.value);
    if (this.basis) setTimeout(() => this.refresh()); // once the focus has moved on
  }

  /** Lays out the earlier market's fields, and returns its sets. */
  #offer({ moment, byPair, spots }) {
    const day = this.#typed.get("from.valuation_date") || weekdayBefore(moment.valuation_date);
    const menus = [...byPair]
      .filter(([, { set }]) => set)
      .map(([pair, own]) => {
        const path = `sets.${pair}`;
        const set = own.choices.find(({ id }) => id === this.#typed.get(path)) ?? setOn(day, own);
        const options = own.choices.map((each) => [each.id, `${nameOf(each)} · ${dateOf(each)}`]);
        return { set, menu: field(path, `${pair} set then`, { options, value: set.id }) };
      });
    const sets = inOrder(menus.map(({ set }) => set));
    const bridges = [...spots].filter(([, own]) => own === null).map(([pair]) => [pair, moment.spots[pair]]);
    const spotFields = [...ownSpots(sets), ...bridges].map(([pair, spot = ""]) => {
      const path = `from.spots.${pair}`;
      return field(path, `${pair} spot then`, { kind: "number", value: this.#typed.get(path) || spot });
    });
    const focused = this.#form.contains(document.activeElement) && document.activeElement.dataset.field;
    // The date's field stays, since it reports a change while it is still being typed in.
    if (!this.#form.firstChild) this.#form.append(field("from.valuation_date", "Since", { kind: "date" }));
    const date = inputAt(this.#form, "from.valuation_date");
    if (date !== document.activeElement) date.value = day;
    while (this.#form.children[1]) this.#form.children[1].remove();
    this.#form.append(...menus.map(({ menu }) => menu), ...spotFields);
    if (focused) inputAt(this.#form, focused)?.focus();
    return { day, sets };
  }

  refresh() {
    const work = async (basis, signal, progress) => {
      const { day, sets } = this.#offer(basis);
      if (day > basis.moment.valuation_date)
        throw Refusal.at("from.valuation_date", `Give a day up to the valuation date, ${basis.moment.valuation_date}.`);
      const from = { ...valuesOf(this.#form).from, valuation_date: day, parameter_sets: sets.map(({ id }) => id) };
      const request = { ...basis.request, from, to: basis.moment };
      const [answer] = await Promise.all([postLong("portfolio/explain", request, signal, progress), loadPlotly()]);
      const failed = answer.trades.filter(({ problem }) => problem);
      const reasons = failed.slice(0, MOST_REASONS).map(({ id, problem }) => `${labelOf(id)}: ${reasonOf(problem)}`);
      const omitted = leftOut("P&L", answer.trades.length - failed.length, basis.book);
      return { ...answer, warnings: [...omitted, ...reasons, ...dealtAfter(day, basis.trades), ...warningsOf(answer)] };
    };
    const show = async (answer, { book }) => {
      const money = moneyOf(book);
      const title = `P&L from ${answer.from_date} to ${answer.to_date}, ${answer.report_currency}`;
      fill(this.#table, h("h3", {}, title), stepsTable(answer, money));
      this.#result.hidden = false;
      await drawSteps(this.#canvas, answer, money);
    };
    this.revalue("Explaining", work, show, () => (this.#result.hidden = true));
  }
}
