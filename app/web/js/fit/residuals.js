// Model vol less market vol: a shaded table for quotes, a chart for single options.
import { asText } from "../core/chart.js";
import { card, h, table } from "../core/dom.js";
import { percent, significant } from "../core/format.js";
import { chartCard, titled } from "./chart-card.js";
import { byExpiry, expiryLabel } from "./smiles.js";

const LABELS = ["5P", "10P", "15P", "25P", "35P", "ATM", "35C", "25C", "15C", "10C", "5C"];
const SHADES = [0.0001, 0.001, 0.005]; // errors in vol at which a cell darkens

const residual = (point) => (point.model_vol == null ? null : point.model_vol - point.market_vol);

function cell(point) {
  if (!point) return h("td");
  const error = residual(point);
  const shade = `${error > 0 ? "over" : "under"}-${SHADES.filter((edge) => Math.abs(error) >= edge).length}`;
  const vols = `market ${percent(point.market_vol, 3)}%, model ${percent(point.model_vol, 3)}%`;
  return h("td", { class: shade, title: `Strike ${significant(point.strike, 6)}: ${vols}` }, percent(error, 3));
}

export function residualsCard(part) {
  const title = titled(part, "Model less market, vol points");
  const groups = [...byExpiry(part.fit)];
  if (part.fit.points.every((point) => point.label)) {
    const labels = LABELS.filter((label) => part.fit.points.some((point) => point.label === label));
    const row = ([expiry, points]) =>
      h("tr", {}, h("td", {}, expiryLabel(expiry)), labels.map((label) => cell(points.find((p) => p.label === label))));
    return card(title, table(["Expiry", ...labels], groups.map(row)));
  }
  const traces = groups.map(([expiry, points]) => ({
    x: points.map((point) => point.strike),
    y: points.map((point) => (point.model_vol == null ? null : 100 * residual(point))),
    name: asText(expiryLabel(expiry)),
    mode: "markers",
  }));
  return chartCard(title, () => ({ traces, x: "Strike", y: "Vol points", layout: { showlegend: groups.length <= 8 } }));
}
