// Drawing in SVG, and the plot of error against time.

export function draw(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// A path through points in pixels. It breaks where a point is null.
export function line(points) {
  return points.map((p, n) => (p ? `${points[n - 1] ? "L" : "M"}${p[0]},${p[1]}` : "")).join("");
}

// About `count` round numbers from `low` to `high`.
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, n) => Number(((first + n) * step).toPrecision(12)));
}

const [LEFT, RIGHT, TOP, BOTTOM] = [45, 985, 25, 215];
const MOST_DB = 60;

// Returns a function that moves the cursor to the nth point.
export function drawChart(svg, steps, trackers) {
  svg.replaceChildren();
  const capped = trackers.map((t) => t.error_db.map((db) => Math.min(db ?? MOST_DB, MOST_DB)));
  const low = 10 * Math.floor(Math.min(...capped.flat()) / 10 - 0.01);
  const high = 10 * Math.ceil(Math.max(...capped.flat()) / 10);
  const x = (step) => LEFT + ((RIGHT - LEFT) * step) / steps.at(-1);
  const y = (db) => BOTTOM - ((BOTTOM - TOP) * (db - low)) / (high - low);
  for (const db of ticks(low, high, 7)) {
    draw(svg, "line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(db), y2: y(db) });
    draw(svg, "text", { x: LEFT - 6, y: y(db) + 4, "text-anchor": "end" }, db);
  }
  for (const step of ticks(0, steps.at(-1), 10)) {
    draw(svg, "line", { class: "grid", x1: x(step), x2: x(step), y1: TOP, y2: BOTTOM });
    draw(svg, "text", { x: x(step), y: BOTTOM + 15, "text-anchor": "middle" }, step);
  }
  draw(svg, "text", { x: LEFT, y: 14 }, "Mean squared error (dB re 1 m²)");
  draw(svg, "text", { x: (LEFT + RIGHT) / 2, y: BOTTOM + 31, "text-anchor": "middle" }, "Step");
  const legend = draw(svg, "text", { x: RIGHT, y: 14, "text-anchor": "end" });
  trackers.forEach((tracker, side) => {
    const d = line(capped[side].map((db, n) => [x(steps[n]), y(db)]));
    draw(svg, "path", { class: `curve side-${side}`, d });
    const label = `\u2003— ${tracker.name}${tracker.diverged ? " (diverged)" : ""}`;
    draw(legend, "tspan", { class: `estimate side-${side}` }, label);
  });
  const cursor = draw(svg, "line", { class: "cursor", y1: TOP, y2: BOTTOM });
  return (n) => cursor.setAttribute("transform", `translate(${x(steps[n])})`);
}
