// Unpacks the data (JSON, deflated, in base 64) and starts the parts of the page that it has.

async function readData() {
  const text = atob(byId("data").textContent), bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).json();
}

function startHunt({ board, replays, plan }) {
  const map = new MapView(board);
  const modes = { replay: new Replay(board, replays, map), play: new Play(board, plan, map) };
  let mode = null;
  const enter = (name) => {
    mode?.leave();
    mode = modes[name];
    for (const other of Object.keys(modes)) byId(`mode-${other}`).setAttribute("aria-pressed", other === name);
    for (const part of document.querySelectorAll("[data-mode]")) part.hidden = part.dataset.mode !== name;
    mode.enter();
  };
  for (const name of Object.keys(modes)) byId(`mode-${name}`).onclick = () => enter(name);
  map.svg.onclick = (event) => mode.click(event);
  byId("hunt").onkeydown = (event) => {
    if (!hasModifier(event) && mode.press(event.key, event.target === map.port)) event.preventDefault();
  };
  map.draw();
  enter("replay");
  return map;
}

readData().then((data) => {
  byId("no-script").remove();
  const map = data.board && startHunt(data);
  const drawCharts = () => {
    drawBounds(data.history);
    if (data.captures) drawCaptures(data.captures);
  };
  drawCharts();
  addEventListener("resize", () => {
    map?.draw();
    drawCharts();
  });
  document.body.dataset.ready = "true";
});
