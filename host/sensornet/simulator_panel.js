// One side of the page: a tracker's settings, its score and its map.

import { SiteMap } from "./map.js";

// An empty or unreadable number goes as text, so that the server says what is wrong with it.
export function valueOf(input) {
  return input.type === "number" && input.value !== "" ? input.valueAsNumber : input.value;
}

export class Panel {
  constructor(side, editor) {
    this.root = document.querySelector("#panel").content.firstElementChild.cloneNode(true);
    this.root.classList.add(`side-${side}`);
    document.querySelector("#panels").append(this.root);
    this.map = new SiteMap(this.find(".map"), editor);
    this.find(".choice").onchange = ({ target }) => editor.choose(side, target.selectedIndex);
    this.find(".fields").onchange = ({ target }) => editor.set(side, target.name, valueOf(target));
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  drawSettings(trackers, index) {
    const options = trackers.map(({ name }, n) => new Option(name, n, false, n === index));
    this.find(".choice").replaceChildren(...options);
    for (const input of this.root.querySelectorAll(".fields [name]")) {
      const types = input.parentElement.dataset.for?.split(" ");
      input.value = trackers[index][input.name];
      input.disabled = types ? !types.includes(trackers[index].type) : false;
    }
  }

  drawScore(tracker, runs) {
    const nodes = tracker.node_rms_error_m?.toFixed(2);
    this.find(".score").textContent = tracker.diverged
      ? `Diverged in ${tracker.diverged_runs} of ${runs} runs`
      : `RMS error ${tracker.rms_error_m.toFixed(2)} m${nodes ? ` (single nodes ${nodes} m)` : ""}`;
    this.find(".warning").textContent = [
      tracker.connected === false ? "The graph is not connected: lengthen the reach." : "",
      tracker.diverged ? "Try a smaller step." : "",
    ].join(" ");
  }

  clear() {
    for (const part of [".results", ".score", ".warning"]) this.find(part).replaceChildren();
  }
}
