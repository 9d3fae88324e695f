// The reader plays the evader against the plan, whose layout is described in packing.py.

const LEFT_OUT = -1, IDLING = -2;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Play {
  constructor(board, plan, map) {
    Object.assign(this, { board, plan, map, promises: new Map(board.promises), scores: [] });
    byId("start").append(...board.promises.map(([vertex]) => new Option(board.names[vertex], vertex)));
    byId("begin").onclick = () => this.go(Number(byId("start").value));
    byId("again").onclick = () => {
      this.reset();
      this.show();
      byId("start").focus({ preventScroll: true });
    };
    this.reset();
  }

  /** `frame` relabels the map's vertices as those of the plan's current node. `places` are those of free units on the patrol. */
  reset() {
    const { start, names } = this.board;
    Object.assign(this, { units: start, evader: null, tick: 0, outcome: null, frame: [...names.keys()] });
    this.places = start.map(() => null);
  }

  enter() { this.show(); }
  leave() {}
  click(event) { this.go(this.map.clicked(event, this.open)); }

  press(key, onMap) {
    if (this.evader === null || this.outcome) return false;
    if (/^[1-9]$/.test(key)) this.go(this.open[key - 1]);
    else if (onMap && key === " ") this.go(this.evader);
    else if (onMap && key in DIRECTIONS) this.go(this.map.toward(this.evader, DIRECTIONS[key]));
    else return false;
    return true;
  }

  /** The vertices that she may pick now. */
  get open() {
    if (this.outcome) return [];
    return this.evader === null ? [...this.promises.keys()] : this.board.steps[this.evader];
  }

  /** Whether the units move in this tick, counted from 1. */
  moveIn(tick) { return tick % this.board.evader_speed === 0; }

  /** Where a free unit is on the patrol after this tick. */
  advanced(place, tick) { return this.moveIn(tick) ? this.plan.patrol.following[place] : place; }

  /** The node's moves, with `to` in the order of the units on the screen. */
  get moves() {
    if (this.evader === null || this.outcome) return [];
    const { units, frame, places, plan: { patrol } } = this;
    const order = [...units.keys()].filter((unit) => places[unit] === null).sort((a, b) => frame[units[a]] - frame[units[b]]);
    return (this.node === IDLING ? [[1]] : this.plan.nodes[this.node]).map(([chance, ...rest]) => [
      chance,
      places.map((place, unit) => (place === null ? frame.indexOf(rest[order.indexOf(unit)]) : patrol.vertex[this.advanced(place, this.tick + 1)])),
      rest.slice(order.length),
    ]);
  }

  /** The free units have taken a step. Those that the new node does not rely on join them. */
  letGo() {
    const { units, frame, plan: { patrol } } = this, relied = [...(this.plan.at[this.node] ?? [])];
    const places = this.places.map((place) => (place === null ? null : this.advanced(place, this.tick)));
    units.forEach((vertex, unit) => {
      if (places[unit] !== null) return;
      const slot = relied.indexOf(frame[vertex]), entries = patrol.entries[vertex];
      if (slot >= 0) relied.splice(slot, 1);
      else places[unit] = entries.find((place) => !places.includes(place)) ?? entries[0];
    });
    this.places = places;
  }

  go(vertex) {
    if (!this.open.includes(vertex)) return;
    let links = this.plan.start, passed = [];
    if (this.evader === null) this.origin = vertex;
    else {
      let ticket = Math.random();
      const { moves } = this, [, to, following] = moves.find(([chance]) => (ticket -= chance) < 0) ?? moves.at(-1);
      passed = this.units.map((from, unit) => this.board.passes[`${from},${to[unit]}`] === `${this.evader},${vertex}`);
      [this.units, links] = [to, following];
      this.tick += 1;
    }
    this.evader = vertex;
    this.judge(links, passed);
    const hadFocus = byId("hunt").contains(document.activeElement) && document.activeElement !== this.map.port;
    this.show();
    this.map.follow(vertex);
    if (hadFocus) (byId("steps").firstChild ?? byId("again")).focus({ preventScroll: true });
  }

  /** Capture first, then escape, then the deadline, then what he sees. */
  judge(links, passed) {
    const { board, evader, units } = this, round = roundOf(board, this.tick), isGuarded = board.goal === "guard";
    const tries = units.filter((unit, n) => passed[n] || fate(board.zones, [unit], evader) === CAUGHT).length;
    const otherwise = fate(board.ifMissed ?? board.zones, units, evader);
    Object.assign(this, { seen: otherwise === SEEN, missed: tries > 0 });
    const link = links.findIndex((vertex, n) => n % 3 === 0 && this.seen && vertex === this.frame[evader]);
    const [, node = IDLING, symmetry = 0] = links.slice(Math.max(link, 0));
    Object.assign(this, { node, frame: this.frame.map((vertex) => this.plan.group[symmetry][vertex]) });
    this.letGo();
    if (tries && Math.random() >= (board.miss ?? 0) ** tries) this.end(`Captured in round ${round}`, board.discount ** round);
    else if (otherwise === ESCAPED) this.end(`You escaped in round ${round}`, 0);
    else if (round === board.horizon && this.moveIn(this.tick)) this.end(`Time is up after round ${round}`, Number(isGuarded));
    else if (this.node === LEFT_OUT) {
      this.outcome = [
        "Play has left the included part of the plan",
        `The real plan goes on after round ${round}, but this page holds only its likeliest nodes. This game is not `
          + "scored. “lurcher export” writes the whole plan.",
      ];
    }
  }

  end(title, score) {
    this.scores.push(score);
    const promise = `From ${this.board.names[this.origin]} he averages at least ${roundedDown(this.promises.get(this.origin))}`;
    this.outcome = [title, `The pursuer scores ${score.toFixed(4)}. ${promise}, whatever you do.`];
  }

  show() {
    const { board, evader, units, open, scores } = this, isChoosing = evader === null;
    if (this.outcome) say(...this.outcome);
    else if (isChoosing) say("Choose where to start", "Click a ringed vertex, or pick from the list: her best places come first.");
    else {
      const seen = (this.missed ? "He missed you. " : "") + (this.seen ? "He can see you." : "He cannot see you.");
      const next = this.moveIn(this.tick + 1) ? "You both move at once." : "The units stand still for your next step.";
      say(clock(board, this.tick), `You are on ${board.names[evader]}. ${seen} ${next}`);
    }
    byId("choose").hidden = !isChoosing;
    byId("again").hidden = isChoosing;
    byId("steps").replaceChildren(...(isChoosing ? [] : open).map((vertex, n) => {
      const words = vertex === evader ? "wait" : `to ${board.names[vertex]}`;
      const button = element("button", n < 9 ? element("kbd", n + 1) : "", words);
      button.onclick = () => this.go(vertex);
      return button;
    }));
    const mean = scores.reduce((sum, score) => sum + score, 0) / scores.length;
    byId("tally").textContent = scores.length ? `Games finished: ${scores.length}. His average: ${mean.toFixed(4)}.` : "";
    const merged = new Map();
    for (const [chance, to] of this.moveIn(this.tick + 1) ? this.moves : []) merged.set(`${to}`, [chance + (merged.get(`${to}`)?.[0] ?? 0), to]);
    const moves = [...merged.values()];
    listMoves(board, units, moves);
    this.map.show({ units, evader, moves, open });
  }
}
