// The scenario under edit, and its trips to the server, which does all the arithmetic.

import { drawChart } from "./chart.js";
import { viewOf } from "./map.js";
import { Panel, valueOf } from "./panel.js";

const LAP_MS = 12000; // of the animation
const $ = (selector) => document.querySelector(selector);
const say = (text) => ($("#message").textContent = text);

let scenario, shown, view, limits; // `shown` has the index of each side's tracker
let latest = null; // the last scenario that ran, with its result
let animated = [];
let [running, edits, playing] = [false, 0, true];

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
  const [nodes, waypoints] = [limits.nodes[0] - scenario.nodes.length, 2 - scenario.waypoints.length];
  if (nodes > 0) return `Click on a map to place at least ${nodes} more of the nodes.`;
  return waypoints > 0 ? `Click on a map to place at least ${waypoints} more of the waypoints.` : "";
}

// One request at a time. Edits that are made meanwhile go together in the next.
async function run() {
  edits += 1;
  document.body.classList.add("stale");
  if (running) return;
  running = true;
  for (let done = 0; done !== edits; ) {
    done = edits;
    const indices = [...new Set(shown)];
    const sent = structuredClone({ ...scenario, trackers: indices.map((n) => scenario.trackers[n]) });
    const sides = shown.map((n) => indices.indexOf(n));
    try {
      if (missing()) throw new Error(missing());
      const result = await ask("run", JSON.stringify(sent));
      latest = { ...sent, ...result, trackers: sides.map((n) => result.trackers[n]) };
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
  panels.forEach((panel, side) => {
    panel.drawScore(trackers[side], runs);
    animated.push(panel.map.drawRun(nodes, path_m, trackers[side]));
  });
  animated.push(drawChart($("#chart"), steps, trackers), (n) => ($("#step").value = `Step ${steps[n]}`));
  $("#time").max = steps.length - 1;
  showTime();
}

const showTime = () => animated.forEach((show) => show($("#time").valueAsNumber));
const drawSite = () => panels.forEach((panel) => panel.map.drawSite(scenario, view));
const drawSettings = () => panels.forEach((p, side) => p.drawSettings(scenario.trackers, shown[side]));

function edited(redraw) {
  redraw();
  run();
}

function look(wanted) {
  view = wanted;
  drawSite();
  drawResult();
}

function open(loaded) {
  scenario = loaded;
  const [first] = scenario.trackers;
  if (scenario.trackers.length < 2) {
    scenario.trackers.push({ ...first, name: first.name === "second" ? "other" : "second" });
  }
  const atc = scenario.trackers.findIndex(({ type }, n) => n > 0 && type === "atc");
  [shown, latest] = [[0, Math.max(atc, 1)], null];
  for (const input of $("#sizes").querySelectorAll("input")) input.value = scenario[input.name];
  look(viewOf([...scenario.nodes, ...scenario.waypoints]));
  edited(drawSettings);
}

const editor = {
  add(point) {
    const kind = $("[name=adds]:checked").value;
    if (kind === "nodes" && scenario.nodes.length >= limits.nodes[1]) {
      return say(`There can be at most ${limits.nodes[1]} nodes.`);
    }
    scenario[kind].push(point);
    edited(drawSite);
  },
  move(kind, index, point) {
    scenario[kind][index] = point;
    edited(drawSite);
  },
  remove(kind, index) {
    scenario[kind].splice(index, 1);
    edited(drawSite);
  },
  choose(side, index) {
    shown[side] = index;
    edited(drawSettings);
  },
  set(side, key, value) {
    scenario.trackers[shown[side]][key] = value;
    edited(drawSettings);
  },
};
const panels = [0, 1].map((side) => new Panel(side, editor));

const reporting = (action) => (event) => action(event).catch((error) => say(error.message));

const restart = reporting(async () => {
  const opening = await ask("opening");
  limits = opening.limits;
  open(opening.scenario);
});
$("#reset").onclick = restart;
$("#load").onclick = () => $("#file").click();
$("#file").onchange = reporting(async ({ target }) => {
  const [file] = target.files;
  target.value = "";
  if (file.size > 500000) throw new Error(`${file.name} is too large to be a scenario.`);
  open((await ask("load", file)).scenario);
});
$("#save").onclick = reporting(async () => {
  const { text } = await ask("save", JSON.stringify(scenario));
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  Object.assign(document.createElement("a"), { href, download: "network.toml" }).click();
});
for (const kind of ["nodes", "waypoints"]) {
  $(`#clear-${kind}`).onclick = () => {
    scenario[kind] = [];
    $(`[name=adds][value=${kind}]`).checked = true;
    edited(drawSite);
  };
}
$("#wider").onclick = () => look({ ...view, scale: Math.min(view.scale * 1.5, 25) });
$("#fit").onclick = () => look(viewOf([...scenario.nodes, ...scenario.waypoints]));
$("#sizes").onchange = ({ target }) => {
  scenario[target.name] = valueOf(target);
  if (target.name === "steps") scenario.settle = null;
  run();
};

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
restart();
