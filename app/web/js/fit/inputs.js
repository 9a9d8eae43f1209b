// What the user has entered on the Fit tab, for the tabs that work from it.

let read = () => null;

export const provideInputs = (reader) => (read = reader);

/**
 * `{market, conventions, quotes | options | history}` as /calibrate takes them. Null for several currencies, or before
 * the tab is mounted. Throws a Refusal if a field is missing or unreadable.
 */
export const currentInputs = () => read();
