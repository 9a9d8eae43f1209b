// Models against each other, on prices that they were not fitted to.
import { Away, models, Refusal } from "../core/api.js";
import { card, fill, h } from "../core/dom.js";
import { field, inputAt, valuesOf } from "../core/form.js";
import { postLong } from "../core/jobs.js";
import { Task } from "../core/task.js";
import { readText } from "../fit/cells.js";
import { readingAt } from "../fit/controls.js";
import { Snapshots } from "./snapshots.js";
import { showStandings } from "./standings.js";

const TICKED_AT_FIRST = ["gk", "vg", "heston", "svj"];
const OBJECTIVES = [["vol", "Vols"], ["price", "Prices"], ["log_price", "Log prices"]];

export async function mount(panel) {
  const types = (await models()).filter((model) => !model.leg_model).map((model) => model.type);
  const boxes = types.map((type) => h("input", { type: "checkbox", value: type, checked: TICKED_AT_FIRST.includes(type) }));
  const snapshots = new Snapshots();
  const choices = h(
    "div",
    { class: "fields" },
    field("holdout_after", "Hold out expiries after", { value: "6M", placeholder: "none" }),
    field("objective", "Fit to", { options: OBJECTIVES }),
  );
  const form = h("form", { onsubmit: (event) => (event.preventDefault(), compare()), oninput: markStale });
  const task = new Task(form);
  const hint = "Each model is fitted, and then prices what it has not seen: the later expiries, and the next day.";
  const standings = h("div", { class: "stack" }, card(null, h("p", { class: "muted" }, hint)));
  const note = h("p", { class: "stale-note", role: "status" });
  let compared = null; // the inputs of the standings in view

  const inputs = () => JSON.stringify([snapshots.identity, valuesOf(choices), boxes.map((box) => box.checked)]);

  function markStale() {
    const isStale = compared !== null && compared !== inputs();
    standings.classList.toggle("outdated", isStale);
    fill(note, isStale && "The inputs have changed since this comparison.");
  }

  function compare() {
    let chosen, asked;
    const work = async (signal, progress) => {
      asked = inputs();
      const objective = inputAt(choices, "objective").value;
      const holdout_after = readingAt("holdout_after", () => readText(inputAt(choices, "holdout_after").value, "expiry"));
      const candidates = boxes.filter((box) => box.checked).map((box) => ({ model: box.value, settings: { objective } }));
      if (!candidates.length) throw new Refusal("Tick at least one model.");
      chosen = await snapshots.read(signal);
      return postLong("compare", { models: candidates, snapshots: chosen, holdout_after }, signal, progress);
    };
    const show = (answer) => {
      compared = asked;
      markStale();
      return showStandings(standings, answer, chosen);
    };
    const refused = (refusal) => {
      if (refusal instanceof Away) return;
      compared = null;
      markStale();
      fill(standings);
    };
    task.run("Comparing", work, show, refused);
  }

  fill(
    form,
    snapshots.element,
    h("fieldset", { class: "ticks" }, h("legend", {}, "Models"), boxes.map((box) => h("label", {}, box, box.value))),
    choices,
    h("button", { class: "primary" }, "Compare"),
    task.element,
  );
  fill(panel, h("div", { class: "split narrow" }, card("Compare models", form), h("div", {}, note, standings)));
  panel.addEventListener("shown", () => (snapshots.refresh(), markStale()));
}
