// The stored sets and their versions.
import { get, models } from "../core/api.js";
import { card, fill, h, table } from "../core/dom.js";
import { field, inputAt, valuesOf } from "../core/form.js";
import { fixed, percent } from "../core/format.js";
import { currentSet, describeSet, marketsOf, nameOf, pairsOf, useSet } from "../core/state.js";
import { Task } from "../core/task.js";
import { showReport } from "../fit/report.js";

const PAGE_SIZE = 15;
const HEADER = ["Set", "Pair", "Model", "Valued", "Stored, UTC", "Fit"];

function closeness(fit) {
  if (!fit) return "as given";
  if (fit.converged === false) return "not converged";
  if (fit.rmse_vol != null) return `RMSE ${percent(fit.rmse_vol, 3)}`;
  return fit.aic == null ? "by leg" : `AIC ${fixed(fit.aic, 0)}`;
}

export async function mount(panel) {
  const filters = h(
    "form",
    { onsubmit: (event) => (event.preventDefault(), list()), onchange: () => list() },
    h(
      "div",
      { class: "fields" },
      field("name", "Name"),
      field("pair", "Pair"),
      field("model", "Model", { options: [["", "Any"], ...(await models()).map((model) => model.type)] }),
      field("valuation_date", "Valuation date", { kind: "date" }),
    ),
    h("button", { hidden: true }), // lets Enter submit
  );
  const [listing, detail] = [h("div"), h("div", { class: "stack" })];
  const [listTask, detailTask] = [new Task(filters), new Task(detail)];
  const more = h("button", { hidden: true, onclick: () => list(cursor) }, "Older sets");
  let [sets, cursor, opened] = [[], null, null];

  function list(after) {
    const work = (signal) => get("parameter-sets", { ...valuesOf(filters), cursor: after, limit: PAGE_SIZE }, signal);
    return listTask.run("Listing", work, ({ items, next }) => {
      [sets, cursor, more.hidden] = [after ? [...sets, ...items] : items, next, !next];
      fill(listing, sets.length ? table(HEADER, sets.map(row), 5) : h("p", { class: "muted" }, "No stored set matches."));
    });
  }

  function row(set) {
    const name = h("button", { class: "link", onclick: () => open(set) }, nameOf(set));
    const stored = set.created_at.slice(0, 16).replace("T", " ");
    const cells = [name, pairsOf(set), set.model.type, marketsOf(set)[0].valuation_date, stored];
    return h(
      "tr",
      { "data-id": set.id, "aria-current": String(set.id === opened?.id) },
      cells.map((cell) => h("td", { class: "text" }, cell)),
      h("td", {}, closeness(set.fit)),
    );
  }

  function open(set) {
    opened = set;
    for (const line of listing.querySelectorAll("[data-id]")) line.ariaCurrent = String(line.dataset.id === set.id);
    const use = () => (useSet(set), (location.hash = "ticket"));
    const versions = () => (filters.reset(), (inputAt(filters, "name").value = set.name), list());
    const actions = h(
      "div",
      { class: "row" },
      h("button", { class: "primary", onclick: use }, "Price from this set"),
      set.name && h("button", { onclick: versions }, "All its versions"),
      h("a", { href: `parameter-sets/${set.id}`, download: `${nameOf(set)}.json` }, "Download as JSON"),
    );
    const report = h("div", { class: "stack" });
    fill(detail, card(describeSet(set), actions, detailTask.element), report);
    detailTask.run("Drawing", (signal) => showReport(report, set, signal), () => {});
  }

  const left = card("Stored sets", filters, listTask.element, listing, h("p", {}, more));
  fill(panel, h("div", { class: "split even" }, left, detail));
  panel.addEventListener("shown", async () => {
    await list();
    if (!opened && sets.length) open(currentSet() ?? sets[0]);
  });
}
