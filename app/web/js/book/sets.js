// The parameter set of each pair: the page's chosen set if it has the pair, or the user's pick, or the latest stored.
import { get } from "../core/api.js";
import { draft } from "../core/drafts.js";
import { pairsAmong } from "../core/rates.js";
import { currentSet, marketsOf, useSet } from "../core/state.js";

const MOST_LISTED = 30;

/** A set's id by pair. */
export const picks = draft("book.sets", {});
const listings = new Map();

export const dateOf = (set) => marketsOf(set)[0].valuation_date;
export const hasPair = (set, pair) => (set.markets ? pairsAmong(set.markets) : [set.market.pair]).includes(pair);
const distinct = (sets) => [...new Map(sets.filter(Boolean).map((set) => [set.id, set])).values()];
export const forgetListings = () => listings.clear();

/** The service gives a trade the first set that has its pair, so a set of one pair must precede a set of several. */
export const inOrder = (sets) => distinct(sets).sort((a, b) => marketsOf(a).length - marketsOf(b).length);

/** The sets stored last for a pair, those of the latest day first. */
async function storedFor(pair) {
  if (!listings.has(pair)) {
    const { items } = await get("parameter-set-summaries", { pair, limit: MOST_LISTED });
    listings.set(
      pair,
      items.sort((a, b) => dateOf(b).localeCompare(dateOf(a))),
    );
  }
  return listings.get(pair);
}

async function pickFor(pair, stored) {
  const id = picks.get()[pair];
  try {
    return id && (stored.find((set) => set.id === id) ?? (await get(`parameter-sets/${encodeURIComponent(id)}`)));
  } catch (error) {
    if (error.status !== 404) throw error;
  }
}

/** Returns the `sets` in the order to send, and `byPair`: each pair's `set`, if any has it, and its `choices`. */
export async function setsFor(pairs) {
  const current = currentSet();
  const wanted = await Promise.all(
    pairs.map(async (pair) => {
      const stored = await storedFor(pair);
      if (current && hasPair(current, pair)) return current;
      const ofThatDay = current && stored.find((set) => dateOf(set) === dateOf(current));
      return (await pickFor(pair, stored)) ?? ofThatDay ?? stored[0];
    }),
  );
  const sets = inOrder(wanted);
  const entryOf = async (pair) => {
    const own = sets.filter((set) => hasPair(set, pair));
    return [pair, { set: own[0], choices: distinct([...own, ...(await storedFor(pair))]) }];
  };
  return { sets, byPair: new Map(await Promise.all(pairs.map(entryOf))) };
}

/** Makes a set the page's chosen one. The book's other pairs keep the sets that they have in `byPair`. */
export async function priceFrom(set, byPair) {
  if (set.id === currentSet()?.id) return;
  const whole = await get(`parameter-sets/${set.id}`);
  const kept = [...byPair].filter(([pair, own]) => own.set && !hasPair(set, pair));
  picks.set(Object.fromEntries(kept.map(([pair, own]) => [pair, own.set.id])));
  useSet(whole);
}

/** If the ticket prices this pair too, it follows. */
export async function pick(pair, set, byPair) {
  if (currentSet() && hasPair(currentSet(), pair)) await priceFrom(set, byPair);
  else picks.set({ ...picks.get(), [pair]: set.id });
}
