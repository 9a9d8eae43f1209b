// What a book is valued on: a set for each pair, the page's market, and the report currency.
import { draft } from "../core/drafts.js";
import { market } from "../core/market.js";
import { currenciesOf } from "../core/rates.js";
import { currentSet, marketsOf } from "../core/state.js";
import { pairOf, pairsIn } from "./rates.js";
import { dateOf, hasPair, setsFor } from "./sets.js";

const QUOTED_FIRST = ["XAU", "XAG", "EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF"];

export const reportCurrency = draft("book.currency", "USD");

const rank = (code) => (QUOTED_FIRST.includes(code) ? QUOTED_FIRST.indexOf(code) : code === "JPY" ? 99 : 98);
const pairBetween = (...codes) => codes.sort((a, b) => rank(a) - rank(b)).join("");

/** The pairs that must be added to `legs` for each of their currencies to lead to `currency`. */
function bridges(legs, currency) {
  const [reached, added] = [new Set([currency]), []];
  for (let left = legs; left.length;) {
    const next = left.find((pair) => currenciesOf(pair).some((code) => reached.has(code))) ?? left[0];
    const codes = currenciesOf(next);
    if (!codes.some((code) => reached.has(code)))
      added.push(pairBetween(codes.includes("USD") ? "USD" : codes[1], currency));
    for (const code of codes) reached.add(code);
    left = left.filter((pair) => pair !== next);
  }
  return added;
}

/** Each market's spot by pair, from the first set that has it. */
export function ownSpots(sets) {
  const spots = new Map();
  for (const { pair, spot } of sets.flatMap(marketsOf)) if (pair && !spots.has(pair)) spots.set(pair, spot);
  return spots;
}

const spotsAmong = (spots, pairs) =>
  Object.fromEntries(Object.entries(spots ?? {}).filter(([pair]) => pairs.includes(pair)));

/**
 * `trades` are those that have a set, `spots` has each rate in view with its set's own spot or else null, and `moment`
 * and `request` are parts of the requests to /portfolio.
 */
export async function basisOf(book) {
  const { sets, byPair } = await setsFor(pairsIn(book.trades));
  const currency = reportCurrency.get();
  const { valuation_date, valuation_time, spots: typed } = market.get();
  const spots = ownSpots(sets);
  const legs = [...spots.keys()];
  for (const pair of bridges(legs, currency)) if (!sets.some((set) => hasPair(set, pair))) spots.set(pair, null);
  const moment = {
    parameter_sets: sets.map(({ id }) => id),
    valuation_date: valuation_date ?? (sets.length ? sets : [currentSet()].filter(Boolean)).map(dateOf).sort().at(-1),
    valuation_time,
    spots: spotsAmong(typed, [...spots.keys()]),
  };
  const apart = book.trades.filter((trade) => !pairOf(trade));
  if (apart.length && currentSet())
    for (const [pair, spot] of ownSpots([currentSet()])) if (!spots.has(pair)) spots.set(pair, spot);
  const trades = book.trades.filter((trade) => byPair.get(pairOf(trade))?.set);
  const request = { trades, fixings: book.fixings, report_currency: currency };
  return { book, sets, byPair, legs, spots, currency, trades, apart, moment, request };
}
