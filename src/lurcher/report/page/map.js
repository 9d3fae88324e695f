// The map. A scene is {units, evader, belief, moves, open}; only `units` is needed.

const MOST_ZOOM = 16;
const UNIT_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"; // digits would be taken for the names of vertices

class MapView {
  constructor(board) {
    Object.assign(this, { board, zoom: 1, scene: { units: board.start }, svg: byId("map"), port: byId("viewport") });
    const gaps = rising(board.points.map(([x, y]) => board.points.reduce(
      (least, [otherX, otherY]) => Math.min(least, Math.hypot(x - otherX, y - otherY) || 1), 1)));
    this.spacing = gaps[Math.floor(gaps.length / 5)]; // a few very close pairs must not shrink every vertex
    byId("zoom-in").onclick = () => this.zoomBy(2);
    byId("zoom-out").onclick = () => this.zoomBy(0.5);
    byId("key-reach").hidden = !board.reach;
    byId("key-watched").hidden = !board.sight && !board.sensors.length;
    byId("key-exit").hidden = !board.exits.length;
  }

  zoomBy(factor) {
    const { port } = this;
    const left = (port.scrollLeft + port.clientWidth / 2) * factor, top = (port.scrollTop + port.clientHeight / 2) * factor;
    this.zoom *= factor;
    this.draw();
    port.scrollTo(left - port.clientWidth / 2, top - port.clientHeight / 2);
  }

  /** Fits the map to the viewport. A layout of our own is stood upright on a phone. */
  fit() {
    const { board, port } = this;
    const turned = board.mayTurn && port.offsetWidth < 500 && board.points.length > 12;
    const [across, up] = turned ? [...board.span].reverse() : board.span;
    port.style.setProperty("--snug", `${Math.max(240, ((port.offsetWidth - 60) * up) / across + 80)}px`);
    const [width, height] = [port.offsetWidth, port.offsetHeight].map((size) => Math.max(size - 1, 120) * this.zoom);
    const scaleFor = (margin) => Math.min((width - 2 * margin) / across, (height - 2 * margin) / up);
    this.radius = clamp(Math.min((board.floor ? 0.27 : 0.4) * this.spacing * scaleFor(30), width / 26), board.points.length > 400 ? 2.5 : 4, 23);
    const scale = scaleFor(this.radius + 22);
    this.placed = (point) => {
      const [x, y] = turned ? [...point].reverse() : point;
      return [width / 2 + (x - across / 2) * scale, height / 2 - (y - up / 2) * scale];
    };
    this.points = board.points.map(this.placed);
    return { width, height, scale };
  }

  draw() {
    const { board, svg } = this, { width, height, scale } = this.fit(), { points, radius } = this;
    svg.replaceChildren();
    svg.setAttribute("width", width);
    svg.setAttribute("height", height);
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`); // so that it shrinks to a printed page
    this.drawSite(scale, height);
    const edges = shape(svg, "path", { class: "edge", "stroke-width": clamp(radius / 7, 1, 2.5) }), lines = [];
    board.steps.forEach((ends, from) => ends.forEach((to) => {
      const oneWay = !board.steps[to].includes(from);
      if (oneWay || from < to) lines.push(`M${[points[from], ...this.bends(from, to), points[to]].join("L")}`);
      if (oneWay) this.arrow(shape(svg, "g", { class: "edge-head" }), from, to, 0, clamp(radius / 2, 5, 11));
    }));
    edges.setAttribute("d", lines.join(""));
    for (const [x, y] of board.exits.map((vertex) => points[vertex])) {
      const half = radius + 3;
      shape(svg, "rect", { class: "exit", x: x - half, y: y - half, width: 2 * half, height: 2 * half });
    }
    this.circles = points.map(([cx, cy], vertex) => {
      const circle = shape(svg, "circle", { cx, cy, r: radius, "data-vertex": vertex });
      shape(circle, "title");
      return circle;
    });
    const above = shape(svg, "g", { "pointer-events": "none" });
    this.arrows = shape(above, "g", { class: "arrow" });
    drawLabels(above, board, points, radius, width, height);
    this.side = clamp(1.3 * radius, 15, 28);
    this.units = board.start.map((_, unit) => this.token(above, "unit", board.start.length > 1 ? UNIT_LETTERS[unit % 26] : ""));
    this.evader = this.token(above, "evader", "");
    byId("zoom-in").disabled = this.zoom >= MOST_ZOOM;
    byId("zoom-out").disabled = this.zoom <= 1;
    this.show(this.scene);
  }

  bends(from, to) {
    return (this.board.bends[`${from},${to}`] ?? []).map(this.placed);
  }

  drawSite(scale, height) {
    const { floor, ruler } = this.board;
    if (floor) {
      const transform = `translate(${this.placed([0, 0])}) scale(${scale} ${-scale}) matrix(${floor.matrix})`;
      const layer = shape(this.svg, "g", { transform, "shape-rendering": "crispEdges" });
      shape(layer, "rect", { class: "walls", width: floor.width, height: floor.height });
      shape(layer, "path", { class: "floor", d: floor.path });
    }
    if (ruler) {
      shape(this.svg, "path", { class: "ruler", d: `M4 ${height - 10}v5h${ruler[0] * scale}v-5` });
      shape(this.svg, "text", { class: "ruler-name", x: 10 + ruler[0] * scale, y: height - 4 }, ruler[1]);
    }
  }

  token(layer, role, text) {
    const token = shape(layer, "g", { class: `token ${role}` }), isUnit = role === "unit";
    const side = this.side * (isUnit ? 1 : 0.88), turn = `rotate(${isUnit ? 0 : 45})`;
    shape(token, "rect", { x: -side / 2, y: -side / 2, width: side, height: side, rx: side / 6, transform: turn });
    shape(token, "text", { "font-size": 0.6 * side }, text);
    return token;
  }

  arrow(layer, from, to, thickness, head) {
    const [[x, y], [endX, endY]] = [this.bends(from, to).at(-1) ?? this.points[from], this.points[to]];
    const tip = Math.hypot(endX - x, endY - y) - this.radius - 1, neck = Math.max(tip - head, 0);
    const transform = `translate(${x} ${y}) rotate(${(Math.atan2(endY - y, endX - x) * 180) / Math.PI})`;
    const tail = Math.min(this.radius, neck), [shaft, barb] = [thickness / 2, head / 2];
    const d = `M${tail} ${-shaft}H${neck}V${-barb}L${tip} 0L${neck} ${barb}V${shaft}H${tail}Z`;
    shape(layer, "path", { d, transform, stroke: "none" });
  }

  show(scene) {
    this.scene = scene;
    const { board } = this, { caught, seen } = watch(board, scene.units);
    const belief = new Map(scene.belief ?? []), hottest = Math.max(0, ...belief.values());
    const open = new Set(scene.open ?? []), watched = new Set(seen);
    this.circles.forEach((circle, vertex) => {
      const chance = belief.get(vertex), marks = ["vertex"];
      if (watched.has(vertex)) marks.push("watched");
      if (board.reach && caught.has(vertex)) marks.push("reach");
      if (open.has(vertex)) marks.push("open");
      circle.setAttribute("class", marks.join(" "));
      circle.style.fill = chance ? `color-mix(in srgb, var(--heat) ${Math.round((100 * chance) / hottest)}%, white)` : "";
      circle.firstChild.textContent = board.names[vertex] + (chance ? `: ${percent(chance)}` : "");
    });
    byId("hottest").textContent = percent(hottest || 1);
    this.svg.classList.toggle("choosing", open.size > 0);
    this.showMoves(scene);
    this.showTokens(scene);
  }

  showMoves({ units, moves = [] }) {
    this.arrows.replaceChildren();
    units.forEach((from, unit) => {
      const chances = new Map();
      for (const [chance, to] of moves) chances.set(to[unit], (chances.get(to[unit]) ?? 0) + chance);
      for (const [to, chance] of chances) {
        const thickness = 1.5 + chance * clamp(this.radius / 3, 3, 7);
        if (to !== from && chance > 0.005) this.arrow(this.arrows, from, to, thickness, 6 + 1.5 * thickness);
      }
    });
  }

  /** Tokens on one vertex stand side by side. */
  showTokens({ units, evader = null }) {
    const places = evader === null ? units : [...units, evader], tokens = [...this.units, this.evader];
    this.evader.style.display = evader === null ? "none" : "";
    places.forEach((vertex, n) => {
      const here = [...places.keys()].filter((other) => places[other] === vertex), [x, y] = this.points[vertex];
      const shift = (here.indexOf(n) - (here.length - 1) / 2) * this.side * Math.min(0.9, 3 / here.length);
      tokens[n].style.transform = `translate(${x + shift}px, ${y}px)`;
      tokens[n].dataset.at = vertex;
    });
  }

  /** Scrolls a zoomed map when a vertex nears its border. */
  follow(vertex) {
    const { port } = this, [x, y] = this.points[vertex], { clientWidth: width, clientHeight: height } = port;
    port.scrollTo(clamp(port.scrollLeft, x - 0.8 * width, x - 0.2 * width), clamp(port.scrollTop, y - 0.8 * height, y - 0.2 * height));
  }

  /** The one of some vertices that a click was on, or close enough to for a finger. */
  clicked(event, among) {
    const direct = event.target.dataset?.vertex;
    if (direct !== undefined) return among.find((vertex) => vertex === Number(direct));
    const { left, top } = this.svg.getBoundingClientRect();
    const away = (v) => Math.hypot(this.points[v][0] + left - event.clientX, this.points[v][1] + top - event.clientY);
    return among.filter((vertex) => away(vertex) < this.radius + 14).sort((a, b) => away(a) - away(b))[0];
  }

  /** The neighbour that lies most nearly in a direction on the screen. */
  toward(from, [dx, dy]) {
    const fit = (to) => {
      const [x, y] = [0, 1].map((axis) => this.points[to][axis] - this.points[from][axis]);
      return (x * dx + y * dy) / (Math.hypot(x, y) || 1);
    };
    return this.board.steps[from].filter((to) => fit(to) > 0.4).sort((a, b) => fit(b) - fit(a))[0];
  }
}
