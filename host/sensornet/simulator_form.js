// What is typed into the fields. A value reaches the scenario only once it is right. Until then it
// stays in its field, with a message beside it.

const written = (number) => number.toLocaleString("en", { maximumFractionDigits: 10 });
const labelOf = (input) => input.labels[0].firstChild.textContent.trim();

// A decimal comma counts as a point. Where it could also separate thousands, as in 1,500, the value
// is refused, with a message that gives both readings.
function parseNumber(text, { low, high, whole }) {
  text = text.replace("\u2212", "-");
  if (whole && /^\d{1,3}([, ]\d{3})+$/.test(text)) text = text.replace(/[, ]/g, "");
  if (!whole && /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw new Error(`can be read in two ways: write ${text.replace(",", ".")} or ${text.replace(",", "")}`);
  }
  const form = whole ? /^\+?\d+(e\+?\d+)?$/i : /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
  const value = form.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (value >= low && value <= high) return value;
  const plain = (limit) => (whole ? written(limit) : written(limit).replaceAll(",", ""));
  throw new Error(`must be a ${whole ? "whole " : ""}number from ${plain(low)} to ${plain(high)}`);
}

function valueOf(input, ranges) {
  if (input.type === "checkbox") return input.checked;
  const text = input.value.trim();
  if (input.name === "settle" && !text) return null;
  if (input.name === "name" && (!text || /[^\P{C}\u200c\u200d]|[\u2028\u2029]/u.test(text))) {
    throw new Error("must be 1 to 60 printable characters");
  }
  return input.name in ranges ? parseNumber(text, ranges[input.name]) : text;
}

// Checks the rules that involve several fields. Returns the message for the field `key`, which is
// the scenario's or `tracker`'s, or "" if that field breaks none.
function conflict(scenario, tracker, key, mostReadings) {
  const { nodes, steps, runs, settle, trackers } = scenario;
  const most = (other) => written(Math.floor(mostReadings / nodes.length / other));
  if (nodes.length * steps * runs > mostReadings) {
    if (key === "steps") return `must be at most ${most(runs)}, with ${runs} runs of ${nodes.length} nodes`;
    if (key === "runs") return `must be at most ${most(steps)}, with ${written(steps)} steps of ${nodes.length} nodes`;
  }
  if (settle !== null && settle >= steps) {
    if (key === "steps") return `must be more than the ${written(settle)} unscored steps`;
    if (key === "settle") return `must be less than the ${written(steps)} steps`;
  }
  if (key === "name" && trackers.filter(({ name }) => name === tracker.name).length > 1) {
    return "is already that of another tracker";
  }
  if (["nu", "eta", "speed_m_s"].includes(key) && (tracker.nu * tracker.eta) / tracker.speed_m_s >= 63) {
    return `must keep eta times the time scale (${tracker.nu}) below 63 times the sound speed`;
  }
  return "";
}

// The object that holds a field's value, and its key there.
function placeOf(scenario, input, tracker) {
  const axis = ["start_x", "start_y"].indexOf(input.name);
  return axis >= 0 ? [scenario.start, axis] : [tracker ?? scenario, input.name];
}

export class Form {
  // `trackerIndex(input)` says whose field that is. It is undefined for the scenario's own fields.
  constructor(inputs, trackerIndex) {
    Object.assign(this, { inputs, trackerIndex, typed: new Set() });
    inputs.forEach((input, n) => {
      const message = Object.assign(document.createElement("span"), { className: "fault", id: `fault-${n}` });
      message.setAttribute("role", "alert");
      input.labels[0].after(message);
      input.setAttribute("aria-describedby", message.id);
    });
  }

  get firstWrong() {
    return this.inputs.find((input) => input.hasAttribute("aria-invalid"));
  }

  // Drops what is typed but not yet taken, in all fields or in those under `root`.
  forget(root = document) {
    for (const input of this.typed) if (root.contains(input)) this.typed.delete(input);
  }

  // Moves the typed values that are valid into the scenario, and returns the new scenario. One value
  // can make another valid, so it tries all together and then each alone, until no more are taken.
  take(scenario, limits) {
    for (let before = Infinity; this.typed.size && this.typed.size < before; ) {
      before = this.typed.size;
      for (const inputs of [[...this.typed], ...[...this.typed].map((input) => [input])]) {
        const [changed, cause] = this.tried(scenario, inputs, limits);
        if (cause) continue;
        scenario = changed;
        inputs.forEach((input) => this.typed.delete(input));
      }
    }
    return scenario;
  }

  // A copy of the scenario with the values of `inputs`, and the cause if that is wrong.
  tried(scenario, inputs, limits) {
    const changed = structuredClone(scenario);
    const trackerOf = (input) => changed.trackers[this.trackerIndex(input)];
    try {
      for (const input of inputs) {
        const [holder, key] = placeOf(changed, input, trackerOf(input));
        holder[key] = valueOf(input, limits.ranges);
      }
    } catch (error) {
      return [changed, error.message];
    }
    const causes = inputs.map((input) => conflict(changed, trackerOf(input), input.name, limits.readings));
    return [changed, causes.find(Boolean)];
  }

  // Shows the scenario's values, but for those that are wrong or are being typed.
  draw(scenario, limits) {
    for (const input of this.inputs) {
      const index = this.trackerIndex(input);
      const tracker = scenario.trackers[index];
      if (index !== undefined && !tracker) continue;
      const types = input.closest(".field").dataset.for?.split(" ");
      input.disabled = types ? !types.includes(tracker.type) : false;
      if (input.disabled) this.typed.delete(input);
      const [holder, key] = placeOf(scenario, input, tracker);
      let message = conflict(scenario, tracker, input.name, limits.readings);
      if (this.typed.has(input)) {
        message = `${this.tried(scenario, [input], limits)[1]}. The results still use ${holder[key] ?? "the default"}`;
      } else if (input.type === "checkbox") input.checked = holder[key];
      else input.value = holder[key] ?? "";
      input.labels[0].nextElementSibling.textContent = message && `${labelOf(input)} ${message}.`;
      if (message) input.setAttribute("aria-invalid", "true");
      else input.removeAttribute("aria-invalid");
    }
  }

  // A phrase for each setting among `keys` in which the trackers `own` and `other` differ.
  differences(root, own, other, keys) {
    const inputs = this.inputs.filter((input) => root.contains(input) && keys.includes(input.name));
    const differing = inputs.filter(({ name }) => own[name] !== other[name]);
    return differing.map((input) => `${labelOf(input)} is ${own[input.name]} here and ${other[input.name]} there`);
  }
}
