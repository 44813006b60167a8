// A map on which nodes and waypoints are edited, and one tracker's first run is shown.

import { draw, line, ticks } from "./chart.js";

const [WIDTH, HEIGHT] = [500, 400];
const TAP_PIXELS = 8; // A pointer that moves further than this has not clicked.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

// The middle of a view that holds `points`, and its metres per pixel.
export function viewOf(points) {
  if (!points.length) return { x: 50, y: 50, scale: 0.3 };
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const middle = (values) => (Math.min(...values) + Math.max(...values)) / 2;
  const span = (values) => Math.max(...values) - Math.min(...values);
  const scale = 1.2 * Math.max(span(xs) / WIDTH, span(ys) / HEIGHT, 0.01);
  return { x: middle(xs), y: middle(ys), scale };
}

export class SiteMap {
  // `editor` has add(point), move(kind, index, point) and remove(kind, index). While its
  // `removes` holds, a click removes a mark and adds none.
  constructor(svg, editor) {
    this.svg = svg;
    [this.axes, this.results, this.handles] = ["axes", "results", "handles"].map((name) =>
      draw(svg, "g", { class: name }),
    );
    let [held, pressed] = [null, null];
    const handleOf = ({ target: { dataset } }) => dataset.kind && [dataset.kind, +dataset.index];
    svg.onpointerdown = (event) => {
      if (event.button !== 0) return;
      const handle = handleOf(event);
      [held, pressed] = editor.removes ? [null, null] : [handle, handle ? null : event];
      if (held) svg.setPointerCapture(event.pointerId);
      else if (handle) editor.remove(...handle);
    };
    svg.onpointermove = (event) => held && editor.move(...held, this.pointer(event));
    // A swipe that scrolls the page ends with pointercancel, and so adds nothing.
    svg.onpointercancel = () => ([held, pressed] = [null, null]);
    svg.onpointerup = (event) => {
      const moved = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY);
      if (pressed && moved < TAP_PIXELS) editor.add(this.pointer(event));
      [held, pressed] = [null, null];
    };
    // A finger on a mark drags it instead of scrolling.
    svg.addEventListener("touchstart", (event) => held && event.preventDefault(), { passive: false });
    svg.oncontextmenu = (event) => {
      if (!handleOf(event)) return;
      event.preventDefault();
      held = null;
      editor.remove(...handleOf(event));
    };
    svg.onkeydown = (event) => {
      const [handle, arrow] = [handleOf(event), ARROWS[event.key]];
      if (!handle || !(arrow || ["Delete", "Backspace"].includes(event.key))) return;
      event.preventDefault();
      if (!arrow) return editor.remove(...handle);
      const [x, y] = this.pixels(this.scenario[handle[0]][handle[1]]);
      editor.move(...handle, this.metres(x + 4 * arrow[0], y - 4 * arrow[1]));
    };
  }

  pixels([x, y]) {
    const { view } = this;
    return [WIDTH / 2 + (x - view.x) / view.scale, HEIGHT / 2 - (y - view.y) / view.scale];
  }

  // Rounded to about a pixel, so that a saved file stays readable.
  metres(x, y) {
    const { view } = this;
    const digits = Math.max(0, Math.ceil(-Math.log10(view.scale)));
    const point = [view.x + (x - WIDTH / 2) * view.scale, view.y - (y - HEIGHT / 2) * view.scale];
    return point.map((value) => Number(value.toFixed(digits)));
  }

  pointer(event) {
    const box = this.svg.getBoundingClientRect();
    const within = (share) => Math.max(0.01, Math.min(0.99, share));
    const [x, y] = [(event.clientX - box.x) / box.width, (event.clientY - box.y) / box.height];
    return this.metres(WIDTH * within(x), HEIGHT * within(y));
  }

  drawSite(scenario, view) {
    Object.assign(this, { scenario, view });
    this.drawAxes();
    const focused = this.handles.contains(document.activeElement) && document.activeElement.dataset;
    this.handles.replaceChildren();
    for (const kind of ["waypoints", "nodes"]) {
      scenario[kind].forEach((point, index) => {
        const [x, y] = this.pixels(point);
        const shared = { class: kind, tabindex: 0, "data-kind": kind, "data-index": index };
        const handle =
          kind === "nodes"
            ? draw(this.handles, "rect", { ...shared, x: x - 6, y: y - 6, width: 12, height: 12 })
            : draw(this.handles, "circle", { ...shared, cx: x, cy: y, r: 5 });
        draw(handle, "title", {}, `${kind.slice(0, -1)} ${index + 1} at ${point.join(", ")} m`);
        if (kind === "waypoints") draw(this.handles, "text", { x: x + 7, y: y - 7 }, index + 1);
        if (focused && focused.kind === kind && +focused.index === index) handle.focus();
      });
    }
  }

  drawAxes() {
    this.axes.replaceChildren();
    const [[left, bottom], [right, top]] = [this.metres(30, HEIGHT - 20), this.metres(WIDTH, 0)];
    for (const value of ticks(left, right, 8)) {
      const [x] = this.pixels([value, 0]);
      draw(this.axes, "line", { class: "grid", x1: x, x2: x, y1: 0, y2: HEIGHT });
      draw(this.axes, "text", { x: x + 3, y: HEIGHT - 4 }, `${value} m`);
    }
    for (const value of ticks(bottom, top, 6.4)) {
      const [, y] = this.pixels([0, value]);
      draw(this.axes, "line", { class: "grid", x1: 0, x2: WIDTH, y1: y, y2: y });
      draw(this.axes, "text", { x: 3, y: y + 12 }, `${value} m`);
    }
  }

  // Returns a function that shows the run up to its nth point.
  drawRun(nodes, path, tracker) {
    this.results.replaceChildren();
    const inPixels = (points) => points.map((p) => (p.includes(null) ? null : this.pixels(p)));
    const [truth, track] = [inPixels(path), inPixels(tracker.track_m)];
    for (const ends of tracker.links) {
      draw(this.results, "path", { class: "link", d: line(inPixels(ends.map((n) => nodes[n]))) });
    }
    draw(this.results, "path", { class: "track whole", d: line(track) });
    const trail = draw(this.results, "path", { class: "track trail" });
    draw(this.results, "path", { class: "path", d: line(truth) });
    const source = draw(this.results, "circle", { class: "source", r: 8 });
    const estimate = draw(this.results, "circle", { class: "estimate", r: 4.5 });
    return (n) => {
      trail.setAttribute("d", line(track.slice(0, n + 1)));
      source.setAttribute("transform", `translate(${truth[n]})`);
      estimate.setAttribute("transform", `translate(${track[n] ?? [-99, -99]})`);
    };
  }
}
