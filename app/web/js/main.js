// The tabs, and the set that they all price from.
import * as book from "./book/tab.js";
import * as compare from "./compare/tab.js";
import { Away, onBack, Refusal } from "./core/api.js";
import { card, fill, h } from "./core/dom.js";
import { changeKey, onKey } from "./core/key.js";
import { describeSet, nameOf, onSet, restoreSet } from "./core/state.js";
import { followWarmUp } from "./core/warm-up.js";
import * as fit from "./fit/tab.js";
import * as sets from "./sets/tab.js";
import * as ticket from "./ticket/tab.js";

const TABS = { fit: "Fit", ticket: "Ticket", book: "Book", sets: "Stored sets", compare: "Compare" };
// All are loaded with the page: a browser never asks again for a module that it failed to fetch in an outage.
const MODULES = { fit, ticket, book, sets, compare };
const names = Object.keys(TABS);
const mounted = new Map(); // for each tab, the promise of its being built
const tablist = document.querySelector("[role=tablist]");
const chosenSet = document.getElementById("current-set");

for (const [name, label] of Object.entries(TABS)) {
  const onclick = () => (location.hash = name);
  tablist.append(h("button", { role: "tab", id: `tab-${name}`, "aria-controls": `panel-${name}`, onclick }, label));
  document.querySelector("main").append(
    h("section", { role: "tabpanel", id: `panel-${name}`, "aria-labelledby": `tab-${name}`, hidden: true }),
  );
}

const shown = () => names.find((name) => `#${name}` === location.hash) ?? names[0];

const panelOf = (name) => document.getElementById(`panel-${name}`);

function mount(name) {
  if (!mounted.has(name)) mounted.set(name, build(name, panelOf(name)));
  return mounted.get(name);
}

async function build(name, panel) {
  try {
    await MODULES[name].mount(fill(panel));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    mounted.delete(name);
    const again = !(error instanceof Away) && h("button", { onclick: start }, "Try again");
    fill(panel, card(null, h("p", { class: "error", role: "alert" }, error.message), again));
  }
}

async function start() {
  await restoreSet().catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    chosenSet.textContent = `The chosen set could not be loaded. ${error.message}`;
  });
  await show();
}

async function show() {
  const chosen = shown();
  for (const name of names) {
    const tab = document.getElementById(`tab-${name}`);
    tab.setAttribute("aria-selected", name === chosen);
    tab.tabIndex = name === chosen ? 0 : -1;
    panelOf(name).hidden = name !== chosen;
  }
  await Promise.all([chosen === "compare" && mount("fit"), mount(chosen)]); // Compare reads the Fit tab's inputs
  if (chosen === shown()) panelOf(chosen).dispatchEvent(new Event("shown"));
}

tablist.addEventListener("keydown", ({ key }) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (!step) return;
  const next = names.at((names.indexOf(shown()) + step) % names.length);
  location.hash = next;
  document.getElementById(`tab-${next}`).focus();
});
addEventListener("hashchange", show);
onSet((set) => {
  chosenSet.textContent = set ? describeSet(set) : "No model yet";
  chosenSet.title = set ? nameOf(set) : "";
});
document.getElementById("change-key").addEventListener("click", changeKey);
onKey(start); // for what could not be loaded without one
onBack(start);
onBack(followWarmUp);
start();
followWarmUp();
