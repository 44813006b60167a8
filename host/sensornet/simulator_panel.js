// One side of the page: a tracker's settings, its score and its map.

import { SiteMap } from "./map.js";

// Each names a field that this type of tracker has.
const ADVICE = {
  central: "Try a smaller Step (mu).",
  atc: "Try a smaller Step (mu).",
  "gauss-newton": "It solves each step from that step's readings alone: try less Level noise or Time noise.",
  ekf: "Try another Acceleration, or less Level noise or Time noise.",
};

export class Panel {
  constructor(side, editor) {
    this.root = document.querySelector("#panel").content.firstElementChild.cloneNode(true);
    this.root.classList.add(`side-${side}`);
    document.querySelector("#panels").append(this.root);
    this.map = new SiteMap(this.find(".map"), editor);
    this.find(".choice").onchange = ({ target }) => editor.choose(side, target.selectedIndex);
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  // With no `index`, this side has no tracker, and is hidden.
  drawChoice(trackers, index) {
    this.root.hidden = index === undefined;
    const options = trackers.map(({ name }, n) => new Option(name, n, false, n === index));
    this.find(".choice").replaceChildren(...options);
    this.find(".link-key").hidden = trackers[index]?.type !== "atc";
  }

  // `differences` says how this side's input differs from the other's.
  drawScore(tracker, runs, differences) {
    const nodes = tracker.node_rms_error_m?.toFixed(2);
    this.find(".score").textContent = tracker.diverged
      ? `Diverged in ${tracker.diverged_runs} of ${runs} runs`
      : `RMS error ${tracker.rms_error_m.toFixed(2)} m${nodes ? ` (single nodes ${nodes} m)` : ""}`;
    this.find(".unequal").textContent = differences.length
      ? `The two sides have different input, so their scores do not compare the trackers alone. ${differences.join(". ")}.`
      : "";
    this.find(".warning").textContent = [
      tracker.connected === false ? "The graph is not connected: lengthen the Reach." : "",
      tracker.diverged ? ADVICE[tracker.type] : "",
    ].join(" ");
  }

  clear() {
    for (const part of [".results", ".score", ".unequal", ".warning"]) this.find(part).replaceChildren();
  }
}
