// Recorded matches between the two stored strategies.

const ROUND_MILLISECONDS = 750;

class Replay {
  constructor(board, matches, map) {
    Object.assign(this, { board, matches, map, round: 0, timer: null });
    byId("match").append(...matches.map((match, n) => new Option(`Match ${n + 1}: ${this.ending(match).toLowerCase()}`, n)));
    byId("match").onchange = () => this.seek(0);
    byId("toggle").onclick = () => this.toggle();
    byId("back").onclick = () => this.seek(this.round - 1);
    byId("forward").onclick = () => this.seek(this.round + 1);
    byId("round").oninput = (event) => this.seek(Number(event.target.value));
  }

  get match() { return this.matches[byId("match").value]; }
  get last() { return this.match.moments.length - 1; }

  enter() { this.show(this.round); }
  leave() { this.pause(); }
  click() {}

  /** Whether the key was used. */
  press(key, onMap) {
    const round = { ArrowLeft: this.round - 1, ArrowRight: this.round + 1, Home: 0, End: this.last }[key];
    if (!onMap || (key !== " " && round === undefined)) return false;
    if (key === " ") this.toggle();
    else this.seek(round);
    return true;
  }

  ending({ ending, moments }) {
    const round = roundOf(this.board, moments.length - 1);
    return `${{ captured: "Captured in", escaped: "Escaped in", uncaught: "Free after" }[ending]} round ${round}`;
  }

  seek(round) {
    this.pause();
    this.show(round);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("toggle").textContent = "Play";
  }

  toggle() {
    if (this.timer !== null) return this.pause();
    if (this.round === this.last) this.show(0);
    byId("toggle").textContent = "Pause";
    this.timer = setInterval(() => {
      this.show(this.round + 1);
      if (this.round === this.last) this.pause();
    }, ROUND_MILLISECONDS);
  }

  show(round) {
    const { board, match, last } = this;
    this.round = clamp(round, 0, last);
    const moment = match.moments[this.round], isOver = this.round === last;
    Object.assign(byId("round"), { max: last, value: this.round });
    byId("clock").textContent = `${roundOf(board, this.round)} / ${roundOf(board, last)}`;
    let text = `Units: ${moment.units.map((unit) => board.names[unit]).join(", ")}. Evader: ${board.names[moment.evader]}`;
    text += moment.seen ? ", seen." : isOver ? "." : ", unseen.";
    if (!isOver && !moment.belief) text += " The belief took too long to work out this far.";
    if (isOver && match.ending === "uncaught") text += roundOf(board, last) === board.horizon ? " Time is up." : " The recording ends here.";
    say(isOver ? this.ending(match) : clock(board, this.round), text);
    listMoves(board, moment.units, moment.moves);
    listOdds(byId("belief"), (moment.belief ?? []).map(([vertex, chance]) => [chance, board.names[vertex]]), 3);
    this.map.show(moment);
    this.map.follow(moment.evader);
  }
}
