// A comparison's answer: the ranking, its buckets, and each model's parameters by day.
import { asText, chart, draw } from "../core/chart.js";
import { card, fill, h, table } from "../core/dom.js";
import { percent, significant } from "../core/format.js";
import { unitsOf } from "../core/units.js";

const SPLITS = { by_moneyness: "Spot over strike", by_maturity: "Years to expiry", by_regime: "Regime" };

export async function showStandings(container, { results }, snapshots) {
  const sample = results.some((each) => each.out_of_sample) ? "out_of_sample" : "in_sample";
  const where = sample.replaceAll("_", " ");
  const ranked = results.toSorted((one, other) => (one[sample]?.rmse_vol ?? 9) - (other[sample]?.rmse_vol ?? 9));
  const scored = ranked.filter((each) => each[sample]);
  const splits = Object.keys(SPLITS).filter((split) => scored.some((each) => each[sample][split].length > 1));
  const charts = splits.map((split) => chart(`Errors by ${SPLITS[split]}`));
  const days = snapshots.map(({ market }) => market.valuation_date ?? "Today");
  fill(
    container,
    card(`Closest first, ${where}`, ranking(ranked), notes(ranked, days)),
    h("div", { class: "pair" }, charts.map((element, at) => card(`${SPLITS[splits[at]]}, ${where}`, element))),
    ranked.map((each) => parameters(each, days)),
  );
  await Promise.all(splits.map((split, at) => drawBuckets(charts[at], scored, sample, split)));
}

function ranking(results) {
  const errors = (found) => [percent(found?.rmse_vol, 3), significant(found?.rmse_price, 3), percent(found?.mape), found?.count ?? 0];
  const header = (where) => [`${where}: RMSE, vol %`, "RMSE, price", "MAPE %", "Prices"];
  const rows = results.map((each) => [each.label, ...errors(each.out_of_sample), ...errors(each.in_sample)]);
  return table(["Model", ...header("Out"), ...header("In")], rows);
}

function notes(results, days) {
  const said = results.flatMap(({ label, failures, warnings }) => [
    ...failures.map(({ snapshot, message }) => `${label} failed on ${days[snapshot]}: ${message}`),
    ...warnings.map((warning) => `${label}: ${warning.replace(/^snapshots\.(\d+)/, (_, at) => days[at])}`),
  ]);
  return h("ul", { class: "warnings" }, said.map((sentence) => h("li", {}, sentence)));
}

function drawBuckets(element, results, sample, split) {
  const bars = results.map((each) => ({
    type: "bar",
    name: asText(each.label),
    x: each[sample][split].map(({ bucket }) => asText(bucket)),
    y: each[sample][split].map(({ rmse_vol }) => 100 * rmse_vol),
  }));
  return draw(element, bars, "", "RMSE, vol %", { xaxis: { type: "category" }, yaxis: { hoverformat: ".3f" } });
}

function parameters({ label, parameters: byDay }, days) {
  const first = byDay.find(Boolean);
  if (!first) return null;
  const names = Object.keys(first).filter((name) => name !== "breaks" && typeof [first[name]].flat()[0] === "number");
  const { heading, written } = unitsOf(first);
  // A piecewise parameter shows its range.
  const cell = (name, value) => {
    const ends = new Set([Math.min(...[value].flat()), Math.max(...[value].flat())]);
    return [...ends].map((end) => written(name, end)).join(" to ");
  };
  const rows = byDay.map((model, at) => [days[at], ...names.map((name) => (model ? cell(name, model[name]) : "–"))]);
  return card(`Parameters of ${label}`, table(["Day", ...names.map((name) => heading(name, name))], rows));
}
