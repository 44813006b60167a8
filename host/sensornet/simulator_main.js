// The scenario under edit, and its trips to the server, which does all the arithmetic.

import { drawChart } from "./chart.js";
import { Edits } from "./edits.js";
import { Form } from "./form.js";
import { viewOf } from "./map.js";
import { Panel } from "./panel.js";

const LAP_MS = 12000; // of the animation
const $ = (selector) => document.querySelector(selector);
const say = (text) => ($("#message").textContent = text);

let scenario, view, limits;
let shown = []; // the index of each side's tracker
let latest = null; // the last scenario that ran, with its result
let animated = [];
let [running, changes, playing] = [false, 0, true];

async function ask(route, body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
  const response = await fetch(`api/${route}`, body === undefined ? {} : options).catch(() => {
    throw new Error("The server does not answer. Is wavelock network serve still running?");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function missing() {
  const [nodes, waypoints] = [limits.nodes[0] - scenario.nodes.length, limits.waypoints[0] - scenario.waypoints.length];
  if (scenario.nodes.length * scenario.steps * scenario.runs > limits.readings) {
    return "That is too much work for the page: lower Steps or Runs, or remove a node.";
  }
  if (nodes > 0) return `Click on a map to place at least ${nodes} more of the nodes.`;
  return waypoints > 0 ? `Click on a map to place at least ${waypoints} more of the waypoints.` : "";
}

// One request at a time. Edits that are made meanwhile go together in the next.
async function run() {
  changes += 1;
  document.body.classList.add("stale");
  if (running) return;
  running = true;
  for (let done = 0; done !== changes; ) {
    done = changes;
    const indices = [...new Set(shown)];
    const sent = structuredClone({ ...scenario, compared: [], trackers: indices.map((n) => scenario.trackers[n]) });
    const sides = shown.map((n) => indices.indexOf(n));
    try {
      if (missing()) throw new Error(missing());
      const result = await ask("run", JSON.stringify(sent));
      const trackers = sides.map((n) => ({ ...sent.trackers[n], ...result.trackers[n] }));
      latest = { ...sent, ...result, trackers };
      say("");
    } catch (error) {
      latest = null;
      say(error.message);
    }
    drawResult();
  }
  running = false;
  document.body.classList.remove("stale");
}

function drawResult() {
  animated = [];
  if (!latest) {
    $("#chart").replaceChildren();
    return panels.forEach((panel) => panel.clear());
  }
  const { nodes, path_m, steps, trackers, runs } = latest;
  trackers.forEach((tracker, side) => {
    const [panel, other] = [panels[side], trackers[1 - side] ?? tracker];
    panel.drawScore(tracker, runs, form.differences(panel.root, tracker, other, limits.acoustics));
    animated.push(panel.map.drawRun(nodes, path_m, tracker));
  });
  animated.push(drawChart($("#chart"), steps, trackers), (n) => ($("#step").value = `Step ${steps[n]}`));
  $("#time").max = steps.length - 1;
  showTime();
}

const showTime = () => animated.forEach((show) => show($("#time").valueAsNumber));
const drawSite = () => panels.forEach((panel) => panel.map.drawSite(scenario, view));
const whole = () => ({ ...scenario, compared: shown.map((n) => scenario.trackers[n].name) });

// Every change to the scenario ends here.
function edited() {
  scenario = form.take(scenario, limits);
  form.draw(scenario, limits);
  panels.forEach((panel, side) => panel.drawChoice(scenario.trackers, shown[side]));
  $("#alone").hidden = shown.length > 1;
  drawSite();
  edits.keep();
  run();
}

function look(wanted) {
  view = wanted;
  drawSite();
  drawResult();
}

function open(loaded) {
  [scenario, latest] = [loaded, null];
  shown = scenario.compared.map((wanted) => scenario.trackers.findIndex(({ name }) => name === wanted));
  form.forget();
  look(viewOf([...scenario.nodes, ...scenario.waypoints]));
  edited();
}

const editor = {
  get removes() {
    return $("[name=adds]:checked").value === "removes";
  },
  add(point) {
    const kind = $("[name=adds]:checked").value;
    if (scenario[kind].length >= limits[kind][1]) {
      return say(`There can be at most ${limits[kind][1]} ${kind}.`);
    }
    scenario[kind].push(point);
    edited();
  },
  move(kind, index, point) {
    scenario[kind][index] = point;
    edited();
  },
  remove(kind, index) {
    scenario[kind].splice(index, 1);
    edited();
  },
  choose(side, index) {
    shown[side] = index;
    form.forget(panels[side].root);
    edited();
  },
};
const panels = [0, 1].map((side) => new Panel(side, editor));
const edits = new Edits(whole);
const form = new Form([...document.querySelectorAll(".field [name]")], (input) => {
  const side = panels.findIndex(({ root }) => root.contains(input));
  return side < 0 ? undefined : (shown[side] ?? -1);
});
for (const input of form.inputs) {
  input.onchange = () => {
    form.typed.add(input);
    edited();
  };
}

const reporting = (action) => (event) => action(event).catch((error) => say(error.message));

const begin = reporting(async () => {
  const opening = await ask("opening");
  const restored = edits.restore(opening.scenario);
  limits = opening.limits;
  open(restored ?? opening.scenario);
  if (!restored) edits.markSaved();
});

// The question comes after the server's answer, so a file that is wrong costs no edit.
function replaceBy({ scenario: loaded }) {
  if (!edits.mayDrop()) return;
  open(loaded);
  edits.markSaved();
}
$("#reset").onclick = reporting(async () => replaceBy(await ask("opening")));
$("#load").onclick = () => $("#file").click();
$("#file").onchange = reporting(async ({ target }) => {
  const [file] = target.files;
  target.value = "";
  if (file.size > 500000) throw new Error(`${file.name} is too large to be a scenario.`);
  replaceBy(await ask("load", file));
});
$("#save").onclick = reporting(async () => {
  if (form.firstWrong) {
    form.firstWrong.focus();
    throw new Error("Nothing was saved. Correct the marked field first.");
  }
  if (missing()) throw new Error(`Nothing was saved. ${missing()}`);
  const { text } = await ask("save", JSON.stringify(whole()));
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  Object.assign(document.createElement("a"), { href, download: "network.toml" }).click();
  edits.markSaved();
});
$("#copy").onclick = () => {
  const [first] = scenario.trackers;
  shown.push(scenario.trackers.push({ ...first, name: first.name === "second" ? "other" : "second" }) - 1);
  edited();
};
for (const kind of ["nodes", "waypoints"]) {
  $(`#clear-${kind}`).onclick = () => {
    scenario[kind] = [];
    $(`[name=adds][value=${kind}]`).checked = true;
    edited();
  };
}
$("#wider").onclick = () => look({ ...view, scale: Math.min(view.scale * 1.5, 25) });
$("#fit").onclick = () => look(viewOf([...scenario.nodes, ...scenario.waypoints]));
addEventListener("resize", () => latest && drawResult());

function play(wanted) {
  playing = wanted;
  $("#play").textContent = playing ? "Pause" : "Play";
}
$("#play").onclick = () => play(!playing);
$("#time").oninput = () => {
  play(false);
  showTime();
};

let [clock, ahead] = [performance.now(), 0];
requestAnimationFrame(function frame(now) {
  const points = Number($("#time").max) + 1;
  ahead += playing ? (Math.max(0, now - clock) * points) / LAP_MS : 0;
  clock = now;
  if (ahead >= 1) {
    $("#time").value = ($("#time").valueAsNumber + Math.floor(ahead)) % points;
    ahead %= 1;
    showTime();
  }
  requestAnimationFrame(frame);
});

play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
begin();
