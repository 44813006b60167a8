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

const [LEFT, TOP, BOTTOM, ROW] = [36, 25, 215, 17]; // pixels
const MOST_DB = 60;

// It is drawn at the width that it has, so that its text keeps its size on a phone.
// Returns a function that moves the cursor to the nth point.
export function drawChart(svg, steps, trackers) {
  svg.replaceChildren();
  const width = svg.getBoundingClientRect().width;
  const right = width - 16;
  svg.setAttribute("viewBox", `0 0 ${width} ${BOTTOM + 40 + ROW * trackers.length}`);
  const capped = trackers.map((t) => t.error_db.map((db) => Math.min(db ?? MOST_DB, MOST_DB)));
  const low = 10 * Math.floor(Math.min(...capped.flat()) / 10 - 0.01);
  const high = 10 * Math.ceil(Math.max(...capped.flat()) / 10);
  const x = (step) => LEFT + ((right - LEFT) * step) / steps.at(-1);
  const y = (db) => BOTTOM - ((BOTTOM - TOP) * (db - low)) / (high - low);
  for (const db of ticks(low, high, 7)) {
    draw(svg, "line", { class: "grid", x1: LEFT, x2: right, y1: y(db), y2: y(db) });
    draw(svg, "text", { x: LEFT - 6, y: y(db) + 4, "text-anchor": "end" }, db);
  }
  for (const step of ticks(0, steps.at(-1), width / 100)) {
    draw(svg, "line", { class: "grid", x1: x(step), x2: x(step), y1: TOP, y2: BOTTOM });
    draw(svg, "text", { x: x(step), y: BOTTOM + 15, "text-anchor": "middle" }, step);
  }
  draw(svg, "text", { x: LEFT, y: 14 }, "Mean squared error (dB re 1 m²)");
  draw(svg, "text", { x: (LEFT + right) / 2, y: BOTTOM + 31, "text-anchor": "middle" }, "Step");
  trackers.forEach((tracker, side) => {
    const d = line(capped[side].map((db, n) => [x(steps[n]), y(db)]));
    draw(svg, "path", { class: `curve side-${side}`, d });
    const label = `— ${tracker.name}${tracker.diverged ? " (diverged)" : ""}`;
    draw(svg, "text", { class: `estimate side-${side}`, x: LEFT, y: BOTTOM + 32 + ROW * (side + 1) }, label);
  });
  const cursor = draw(svg, "line", { class: "cursor", y1: TOP, y2: BOTTOM });
  return (n) => cursor.setAttribute("transform", `translate(${x(steps[n])})`);
}
