// The two charts, drawn at their size on the screen so that their text stays readable.

/** About five round numbers that span a range. */
function ticks(least, most, smallestStep = 0) {
  const span = most - least > 1e-9 * Math.abs(most) ? most - least : Math.abs(most) || 1;
  const power = 10 ** Math.floor(Math.log10(span / 5));
  const step = Math.max([1, 2, 5, 10].find((factor) => 5 * factor * power >= span * 0.999) * power, smallestStep);
  const first = Math.floor(least / step + 1e-6);
  const count = Math.max(Math.ceil((least + span) / step - 1e-6) - first, 1);
  return Array.from({ length: count + 1 }, (_, n) => Number(((first + n) * step).toPrecision(12)));
}

/** Draws the axes, and returns the functions from values to pixels. */
function axes(chart, end, smallestStep, up, caption, upWords = String) {
  chart.replaceChildren();
  const { width, height } = chart.getBoundingClientRect();
  const left = 14 + 7 * Math.max(...up.map((tick) => upWords(tick).length));
  const scale = (marks, from, to) => (value) => from + ((value - marks[0]) / (marks.at(-1) - marks[0])) * (to - from);
  const x = scale([0, end || 1], left, width - 20), y = scale(up, height - 44, 18);
  for (const tick of up) {
    shape(chart, "line", { class: "grid", x1: left, x2: width - 20, y1: y(tick), y2: y(tick) });
    shape(chart, "text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, upWords(tick));
  }
  for (const tick of ticks(0, end, smallestStep).filter((mark) => mark <= end)) {
    shape(chart, "text", { x: x(tick), y: height - 22, "text-anchor": "middle" }, tick);
  }
  shape(chart, "text", { x: (left + width - 20) / 2, y: height - 4, "text-anchor": "middle" }, caption);
  return { x, y };
}

/** The corners of a line that holds each value until the next. */
const stairs = (points) => points.flatMap(([x, y], n) => (n ? [[x, points[n - 1][1]], [x, y]] : [[x, y]]));

function drawBounds(history) {
  if (!history.length) return;
  const chart = byId("bounds-chart"), [end, lastLower, lastUpper] = history.at(-1);
  const values = history.flatMap(([, lower, upper]) => [lower, upper]);
  const { x, y } = axes(chart, end, 0, ticks(Math.min(...values), Math.max(...values)), "seconds");
  const rows = history.length > 1 ? history : [[0.98 * end, lastLower, lastUpper], ...history];
  const [lower, upper] = [1, 2].map((column) => stairs(rows.map((row) => [x(row[0]), y(row[column])])));
  shape(chart, "polygon", { class: "band", points: [...lower, ...[...upper].reverse()].join(" ") });
  shape(chart, "polyline", { class: "lower", points: lower.join(" ") });
  shape(chart, "polyline", { class: "upper", points: upper.join(" ") });
  shape(chart, "text", { class: "upper-name", x: x(end), y: y(lastUpper) - 7, "text-anchor": "end" }, "upper");
  shape(chart, "text", { class: "lower-name", x: x(end), y: y(lastLower) + 13, "text-anchor": "end" }, "lower");
}

function drawCaptures(shares) {
  const chart = byId("capture-chart"), up = ticks(0, shares.at(-1), 0.01);
  const { x, y } = axes(chart, shares.length - 1, 1, up, "round", (tick) => `${Math.round(100 * tick)}%`);
  const line = stairs(shares.map((share, round) => [x(round), y(share)]));
  shape(chart, "polygon", { class: "band", points: [[x(0), y(0)], ...line, [x(shares.length - 1), y(0)]].join(" ") });
  shape(chart, "polyline", { class: "lower", points: line.join(" ") });
}
