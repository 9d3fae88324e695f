// Names on the map: inside the vertices if all of them fit, and otherwise where they cover nothing and are nearest
// to their own vertex.

const LONGEST_LABEL = 22;

function drawLabels(layer, board, points, radius, width, height) {
  const unnamed = new Set(board.unnamed);
  const texts = board.names.map((name, vertex) => {
    const letters = unnamed.has(vertex) ? [] : [...name];
    return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
  });
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "100px system-ui, sans-serif";
  const ems = texts.map((text) => ruler.measureText(text).width / 100);
  const inside = Math.min(15, 1.15 * radius, (1.7 * radius) / Math.max(...ems));
  if (inside >= Math.max(8.5, 0.6 * radius)) {
    points.forEach(([x, y], v) => shape(layer, "text", { class: "label", x, y, "font-size": inside }, texts[v]));
    return;
  }
  const size = clamp(0.7 * radius, 10, 14);
  const taken = points.map(([x, y]) => [x, y, 0.9 * radius, 0.9 * radius]); // centres and half sizes
  const isFree = ([x, y, w, h]) => x >= w && x + w <= width && y >= h && y + h <= height
    && taken.every((box) => Math.abs(box[0] - x) >= box[2] + w || Math.abs(box[1] - y) >= box[3] + h);
  const busiestFirst = [...points.keys()].sort((a, b) => board.steps[b].length - board.steps[a].length);
  const gap = ([x, y, w, h], [px, py]) => Math.hypot(Math.max(Math.abs(px - x) - w, 0), Math.max(Math.abs(py - y) - h, 0));
  const isOwn = (box, own) => points.every((other) => other === own || (gap(box, other) > gap(box, own) + 2
    && Math.hypot(box[0] - other[0], box[1] - other[1]) > Math.hypot(box[0] - own[0], box[1] - own[1]) + 2));
  for (const vertex of busiestFirst.filter((named) => texts[named])) {
    const [x, y] = points[vertex], w = (ems[vertex] * size) / 2 + 2, h = 0.7 * size;
    const box = clearSides(board, points, vertex)
      .map(([dx, dy]) => {
        const away = (dx && dy ? 0.92 : 1) * radius + (dx && dy ? 0 : 4);
        return [x + dx * (away + w), y + dy * (away + h), w, h];
      })
      .find((place) => isFree(place) && isOwn(place, points[vertex]));
    if (!box) continue;
    taken.push(box);
    shape(layer, "text", { class: "label beside", x: box[0], y: box[1], "font-size": size, "data-of": vertex }, texts[vertex]);
  }
}

/** The eight sides of a vertex, those furthest from its edges first. */
function clearSides(board, points, vertex) {
  const [x, y] = points[vertex];
  const angles = board.steps[vertex].filter((end) => end !== vertex)
    .map((end) => Math.atan2(points[end][1] - y, points[end][0] - x));
  const crowding = ([dx, dy]) => Math.max(0.3, ...angles.map((angle) => Math.cos(angle - Math.atan2(dy, dx))));
  return [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]
    .sort((a, b) => Math.round(20 * crowding(a)) - Math.round(20 * crowding(b)));
}
