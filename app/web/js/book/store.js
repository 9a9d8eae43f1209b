// The open book. The service holds it, and each change is its next version.
import { Away, get, Refusal } from "../core/api.js";
import { draft } from "../core/drafts.js";
import { postLong, randomKey } from "../core/jobs.js";
import { currentSet, pairsOf } from "../core/state.js";
import { undoable } from "../core/undo.js";
import { carryOver } from "./carry-over.js";
import { idMaker, labelOf, marketsNamedBy, withIds } from "./ids.js";
import { patched } from "./patches.js";
import { isOnSeveral } from "./rates.js";

const MOST_CONFLICTS = 10;
const chosen = draft("book.name", "desk");
const listeners = [];
let open = null;
let carried = null;
let queue = Promise.resolve();
let inDoubt = []; // writes that failed in a way that leaves open whether they were stored

export const openBookName = () => chosen.get();

/** `{name, version, trades, fixings}`, or null until it is loaded. A book that was never stored has version 0. */
export const openBook = () => open;

/** What became of a book that an earlier page left in this browser, if there was one. */
export const carryOverNote = () => carried?.note;

export const onBook = (listener) => listeners.push(listener);

/** Runs one piece of work at a time, so that this window's changes never conflict with each other. */
function inTurn(work) {
  const outcome = queue.then(work);
  queue = outcome.catch(() => {});
  return outcome;
}

function show(book) {
  if (book === open) return;
  open = book;
  for (const listener of listeners) listener(open);
}

async function latest(name) {
  const [heading] = (await get("book-summaries", { name, limit: 1 })).items;
  if (open?.name === name && open.id === heading?.id && !open.isUnstored) return open;
  if (!heading) return { name, version: 0, trades: [], fixings: {} };
  const book = await get(`books/${heading.id}`);
  return { ...book, trades: withIds(book.trades) };
}

async function carryOnce() {
  if (carried && !carried.unstored) return;
  carried = await carryOver();
  if (carried.name) chosen.set(carried.name);
}

/** Opens the latest version of a book: by default, of the one that is open. */
export const loadBook = (name) =>
  inTurn(async () => {
    await carryOnce();
    if (carried.unstored && !name) {
      show(carried.unstored);
      if (carried.refusal instanceof Away) throw carried.refusal;
      return;
    }
    const book = await latest(name ?? chosen.get());
    chosen.set(book.name);
    show(book);
  });

/** The request that stores the patch of `patchFor(base)` as the version after `base`, and the patch that takes it back. */
function changeOf(base, patchFor) {
  const { trades, fixings, inverse } = patched(base, patchFor(base));
  return { request: { name: base.name, base_version: base.version, trades, fixings }, inverse };
}

/** Whether `patchFor` asks for the very change that an earlier write did. */
function repeats({ base, request }, patchFor) {
  try {
    return JSON.stringify(changeOf(base, patchFor).request) === JSON.stringify(request);
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/**
 * Stores the patch that `patchFor(book)` gives. If someone else stored first, it is made again on their version.
 * A change that is asked for again after a lost answer is sent as it first was, under its key, and so is made once.
 */
async function write(name, patchFor) {
  const earlier = inDoubt.find((each) => each.base.name === name && repeats(each, patchFor));
  const key = earlier?.key ?? randomKey(); // A 409 stores nothing, so it leaves the key unused.
  let base = earlier?.base ?? (open?.name === name && !open.isUnstored ? open : await latest(name));
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const { request, inverse } = changeOf(base, patchFor);
    try {
      const stored = await postLong("books", request, new AbortController().signal, () => {}, key);
      inDoubt = inDoubt.filter((each) => earlier && each.key !== key); // After a new change, none is a repeat.
      if (name === chosen.get() && !(open?.name === name && open.version > stored.version)) show(stored);
      return inverse;
    } catch (error) {
      if (!error.status || error.status >= 500) inDoubt = [{ base, request, key }, ...inDoubt.filter((each) => each.key !== key)];
      if (error.status !== 409) throw error;
    }
    base = await latest(name);
  }
  throw new Refusal(`Others keep changing the book ${name}, so this change was not stored. Try again.`, [], 409);
}

/** Changes the open book, and records the step for Undo as `label()`. `patchFor(book)` may be called again. */
export const changeBook = (label, patchFor) =>
  inTurn(async () => {
    if (!open || open.isUnstored) {
      await carryOnce();
      if (carried.unstored) throw carried.refusal;
    }
    const name = chosen.get();
    const inverse = await write(name, patchFor);
    undoable(label(), () => inTurn(() => write(name, () => inverse)));
  });

/**
 * Replaces the trade that has this `id`, or else adds it under its `label` or a new id. Returns the id. A `label` that
 * differs from the replaced trade's renames it.
 */
export async function saveTrade({ id: given, label, ...trade }) {
  const markets = isOnSeveral(trade) && (currentSet()?.markets ? pairsOf(currentSet()) : marketsNamedBy(given ?? ""));
  let id, at;
  await changeBook(
    () => `${labelOf(id)} ${at < 0 ? "added to" : "changed in"} ${chosen.get()}`,
    (book) => {
      at = book.trades.findIndex((each) => each.id === given);
      const name = label?.trim() || (given && labelOf(given));
      if (at < 0) return { trades: [{ id: (id = idMaker(book)(name, markets)), trade }] };
      id = idMaker({ trades: book.trades.toSpliced(at, 1) })(name, markets);
      return {
        trades: [
          { id: given, trade: null },
          { id, trade, at },
        ],
      };
    },
  );
  return id;
}
