// A card of numbers that are current, dimmed while they are repriced, or gone.
import { card, fill, h } from "../core/dom.js";

export class Pane {
  constructor(title, name, ...footer) {
    this.body = h("div", { "data-pane": name });
    this.element = card(title, this.body, footer);
  }

  dim = () => this.body.classList.add("stale");

  show(...content) {
    fill(this.body, content).classList.remove("stale");
  }
}

export const noSetNotice = () =>
  card(
    null,
    h(
      "p",
      {},
      "There is no model to price from yet. ",
      h("a", { href: "#fit" }, "Fit one"),
      ", or choose a ",
      h("a", { href: "#sets" }, "stored set"),
      ".",
    ),
  );
