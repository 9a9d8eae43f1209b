// The model's smiles against the market's, and its density.
import { post } from "../core/api.js";
import { asText, COLOURS } from "../core/chart.js";
import { significant } from "../core/format.js";
import { chartCard, titled } from "./chart-card.js";

const USUAL_EXPIRIES = ["1M", "3M", "6M", "1Y"];
const STRIKES = 41;
const DELTA_AXIS = { tickvals: [-1.2816, -0.6745, 0, 0.6745, 1.2816], ticktext: ["10P", "25P", "50", "25C", "10C"] };

export const expiryLabel = (expiry) => (typeof expiry === "number" ? `${significant(expiry, 3)}y` : expiry);

/** The fit's points by expiry, shortest first. With none, the usual expiries. */
export const byExpiry = (fit) =>
  fit?.points
    ? Map.groupBy(fit.points.toSorted((a, b) => a.time - b.time), (point) => point.expiry)
    : new Map(USUAL_EXPIRIES.map((expiry) => [expiry, []]));

/** A menu of the expiries, and the position of the one nearest three months. */
export function expiryMenu(fit) {
  const groups = [...byExpiry(fit)];
  const distances = groups.map(([expiry, [point]]) => (point ? Math.abs(point.time - 0.25) : +(expiry !== "3M")));
  return [groups.map(([expiry]) => [expiry, expiryLabel(expiry)]), distances.indexOf(Math.min(...distances))];
}

/** The set as of its own date, which is stated so that the service does not warn of its age. */
export const asFitted = (set) => ({
  parameter_set: set.id,
  ...(set.markets ? { markets: set.markets } : { market: { valuation_date: set.market.valuation_date } }),
});

function strikesAround(points) {
  const logs = points.map((point) => Math.log(point.strike));
  const [low, high] = [Math.min(...logs), Math.max(...logs)];
  if (!(high > low)) return undefined;
  return Array.from({ length: STRIKES }, (_, at) => Math.exp(low + (high - low) * ((1.2 * at) / (STRIKES - 1) - 0.1)));
}

function minusD1({ forward, time }, strike, vol) {
  const deviation = vol * Math.sqrt(time);
  return deviation ? Math.log(strike / forward) / deviation - deviation / 2 : null;
}

function smileTraces(grid, points, colour, overlaid, label) {
  const trace = (name, strikes, vols, style) => ({
    x: overlaid ? strikes.map((strike, at) => minusD1(grid, strike, vols[at])) : strikes,
    y: vols.map((vol) => (vol == null ? null : 100 * vol)),
    customdata: strikes,
    name: overlaid ? label : name,
    legendgroup: overlaid ? label : undefined,
    hovertemplate: `${label} ${name}: %{y:.3f}% at %{customdata:.5g}<extra></extra>`,
    ...style,
  });
  const dots = { mode: "markers", marker: { color: overlaid ? colour : COLOURS[1], size: 7 }, showlegend: !overlaid };
  return [
    trace("Model", grid.strikes, grid.implied_vols, { mode: "lines", line: { color: colour, width: 1.5 } }),
    trace("Market", points.map((point) => point.strike), points.map((point) => point.market_vol), dots),
  ];
}

/** At most `count` of the items, evenly spread, with both ends. */
const spreadOut = (items, count) =>
  items.length <= count
    ? items
    : Array.from({ length: count }, (_, at) => items[Math.round((at * (items.length - 1)) / (count - 1))]);

/** One expiry is drawn against strike. Several share an axis of delta, on which they are equally wide. */
export function smileCard(set, part) {
  const groups = byExpiry(part.fit);
  const several = spreadOut([...groups.keys()], COLOURS.length);
  const choices = [...groups.keys()].map((expiry) => [[expiry], expiryLabel(expiry)]);
  if (groups.size > 1) {
    choices.unshift([several, several.length < groups.size ? `${several.length} of ${groups.size}` : "All"]);
  }

  async function figure(expiries, signal) {
    const overlaid = expiries.length > 1;
    const [traces, warnings] = [[], []];
    for (const [at, expiry] of expiries.entries()) {
      const points = groups.get(expiry);
      const request = { ...asFitted(set), pair: part.pair, expiry, strikes: strikesAround(points) };
      const grid = await post("grid", request, signal);
      traces.push(...smileTraces(grid, points, COLOURS[at], overlaid, asText(expiryLabel(expiry))));
      warnings.push(...grid.warnings.filter((warning) => !set.warnings.includes(warning)));
    }
    const x = overlaid ? "Forward delta, not premium-adjusted" : `Strike, ${asText(expiryLabel(expiries[0]))}`;
    const layout = overlaid ? { xaxis: DELTA_AXIS, legend: { tracegroupgap: 0, font: { size: 11 } } } : {};
    return { traces, warnings, x, y: "Implied vol, %", layout };
  }
  return chartCard(titled(part, part.fit?.points ? "Market (dots) and model" : "Model smile"), figure, choices);
}

/** The lognormal density with the model's vol at the forward. */
function lognormal({ strikes, implied_vols: vols, forward, time }) {
  const variance = vols[strikes.findIndex((strike) => strike >= forward * (1 - 1e-9))] ** 2 * time;
  const exponent = (strike) => -((Math.log(strike / forward) + variance / 2) ** 2) / (2 * variance);
  return strikes.map((strike) => Math.exp(exponent(strike)) / (strike * Math.sqrt(2 * Math.PI * variance)));
}

export function densityCard(set, part) {
  async function figure(expiry, signal) {
    const grid = await post("grid", { ...asFitted(set), pair: part.pair, expiry }, signal);
    const traces = [
      { x: grid.strikes, y: grid.density, name: "Model", fill: "tozeroy", fillcolor: "#0b5cad22" },
      { x: grid.strikes, y: lognormal(grid), name: "Lognormal", line: { dash: "dot", width: 1.5 } },
    ];
    return { traces, x: `Spot at ${asText(expiryLabel(expiry))}`, y: "Density" };
  }
  return chartCard(titled(part, "Implied density"), figure, ...expiryMenu(part.fit));
}
