// Helpers for every part of the page. Names from the map only ever enter it as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const rising = (numbers) => [...numbers].sort((a, b) => a - b);
const roundedDown = (value) => (Math.floor(value * 1e4) / 1e4).toFixed(4);
const hasModifier = (event) => event.altKey || event.ctrlKey || event.metaKey;

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

function shape(parent, name, attributes = {}, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return parent.appendChild(made);
}

function percent(chance) {
  if (chance > 0 && chance < 0.001) return "<0.1%";
  return `${(100 * chance).toFixed(chance < 0.1 || (chance > 0.99 && chance < 0.9995) ? 1 : 0)}%`;
}

function say(title, text) {
  byId("status-title").textContent = title;
  byId("status-text").textContent = text;
}

/** Lists the likeliest of some [chance, words], and what chance is left for the others. */
function listOdds(list, odds, most) {
  const rows = [...odds].sort((a, b) => b[0] - a[0]).slice(0, most);
  const rest = 1 - rows.reduce((sum, [chance]) => sum + chance, 0);
  if (odds.length > most && rest > 0.002) rows.push([rest, "all others"]);
  list.replaceChildren(...rows.map(([chance, words]) => {
    const row = element("li", element("span", words), element("b", percent(chance)));
    row.style.setProperty("--share", `${100 * chance}%`);
    return row;
  }));
  list.parentElement.hidden = !rows.length;
}

function listMoves(board, units, moves) {
  const { names } = board;
  const step = (end, unit) => (end === units[unit] ? `stay on ${names[end]}` : `${names[units[unit]]} → ${names[end]}`);
  listOdds(byId("moves"), moves.map(([chance, to]) => [chance, to.map(step).join(" · ")]), 4);
}

/** Her fate on a vertex, by the board's zones. */
const HIDDEN = 0, SEEN = 1, ESCAPED = 2, CAUGHT = 3;
const fate = (zones, units, vertex) => Math.max(...units.map((unit) => zones[unit][vertex]));

/** A tick is one step of hers. */
const roundOf = (board, tick) => Math.ceil(tick / board.evader_speed);
function clock({ evader_speed: speed }, tick) {
  return `Round ${Math.ceil(tick / speed)}${speed > 1 && tick ? `, step ${((tick - 1) % speed) + 1} of ${speed}` : ""}`;
}

/** Where these units capture her, and where they see her while she plays on, in rising order. */
function watch(board, units) {
  const where = (wanted) => [...board.names.keys()].filter((vertex) => fate(board.zones, units, vertex) === wanted);
  return { caught: new Set(where(CAUGHT)), seen: where(SEEN) };
}
