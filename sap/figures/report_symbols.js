// The symbols and names on the map, and the legend that explains them.

const INK = "#1d2730";
const SOFT = "#5b6770";
const FAINT = "#c9cfd4";
const ISLAND = "#c4ecd0";
const DOTS = `repeating-linear-gradient(90deg, ${SOFT} 0 2px, white 2px 5px) center / 100% 2px no-repeat`;
const polygon = (corners, turn = 0) =>
  Array.from({ length: corners }, (_, k) => {
    const angle = ((k + turn) * 2 * Math.PI) / corners;
    return [Math.sin(angle), -Math.cos(angle)];
  });
const [SQUARE, DIAMOND, CIRCLE] = [polygon(4, 0.5), polygon(4), polygon(16)];
const CROSS = polygon(4, 0.5).flatMap(([x, y]) => [
  [0.2 * (x + y), 0.2 * (y - x)],
  [x + 0.2 * y, y - 0.2 * x],
  [x - 0.2 * y, y + 0.2 * x],
]);

// Later kinds are drawn over earlier ones. `opens` is what a click on the symbol chooses.
const SYMBOLS = {
  protection: { name: "protection", shape: CIRCLE, size: 3, fill: "white", edge: SOFT },
  removed: { name: "to remove", shape: CROSS, size: 5, fill: SOFT, edge: "white", opens: "switch" },
  tie: { name: "open tie", shape: polygon(6), size: 5, fill: "#e4d3f2", edge: SOFT, opens: "tie" },
  dg: { name: "DG", shape: polygon(3), size: 7, fill: "#009e73", edge: "white", opens: "node" },
  outside: { name: "outside supply", shape: SQUARE, size: 8, fill: FAINT, edge: SOFT, opens: "node" },
  source: { name: "source", shape: SQUARE, size: 10, fill: "#8a949c", edge: INK, opens: "node" },
  manual: { name: "installed switch", shape: SQUARE, size: 6, fill: "white", edge: INK, opens: "switch" },
  remote: { name: "installed RCS", shape: DIAMOND, size: 7.5, fill: "white", edge: INK, opens: "switch" },
  newManual: { name: "switch to buy", shape: SQUARE, size: 7.5, fill: INK, edge: "white", opens: "switch" },
  newRemote: { name: "RCS to buy", shape: DIAMOND, size: 9, fill: INK, edge: "white", opens: "switch" },
};
const FAULT = { shape: CROSS, fill: data.kinds.faulted.colour, edge: "white" };

function trace(pen, points) {
  points.forEach(([x, y], k) => (k ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

function drawSymbol(pen, { shape, fill, edge }, [x, y], size) {
  pen.beginPath();
  trace(pen, shape.map(([right, down]) => [x + right * size, y + down * size]));
  pen.closePath();
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: size < 4 ? 1.4 : 2.2 });
  pen.stroke();
  if (fill) pen.fill();
}

// Each name takes the first free side of its point. One that finds none is left out, unless needed.
function drawNames(pen, names, symbols) {
  const taken = symbols.map(({ place: [x, y], size }) => [x, y, 0.6 * size, 0.6 * size]);
  const isFree = ([x, y, w, h]) =>
    isOnScreen([x - w, y - h]) &&
    isOnScreen([x + w, y + h]) &&
    !taken.some((box) => Math.abs(box[0] - x) < box[2] + w && Math.abs(box[1] - y) < box[3] + h);
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", strokeStyle: "white", lineWidth: 3.5 });
  for (const { text, point, colour = INK, isNeeded, gap = 8 } of names) {
    const [x, y] = toScreen(point);
    if (!isOnScreen([x, y])) continue;
    const short = text.length > 36 ? `${text.slice(0, 20)}…${text.slice(-15)}` : text;
    pen.font = `${isNeeded ? "600 12" : "11"}px ${getComputedStyle(canvas).fontFamily}`;
    const [w, h] = [pen.measureText(short).width / 2 + 1, 7];
    const sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.8, -0.8], [-0.8, 0.8], [-0.8, -0.8], [0.8, 0.8]];
    const boxes = sides.map(([right, down]) => [x + right * (w + gap), y + down * (h + gap), w, h]);
    const box = boxes.find(isFree) ?? (isNeeded && boxes[0]);
    if (!box) continue;
    taken.push(box);
    pen.fillStyle = colour;
    pen.strokeText(short, box[0], box[1]);
    pen.fillText(short, box[0], box[1]);
  }
}

function colourKey(colour, name) {
  const swatch = element("i");
  swatch.style.background = colour;
  return element("li", {}, swatch, name);
}

function symbolKey([kind, symbol]) {
  const things = new Set(plan().marks.filter((mark) => mark.kind === kind).map(({ index }) => index));
  const picture = element("canvas", { width: 54, height: 54 });
  const pen = picture.getContext("2d");
  pen.scale(3, 3);
  drawSymbol(pen, symbol, [9, 9], Math.min(symbol.size, 8));
  return things.size && element("li", {}, picture, `${symbol.name} (${things.size.toLocaleString("en")})`);
}

function showLegend() {
  const fault = chosenFault();
  const keys = fault
    ? [...new Map(fault.effects.map((e) => [e.meaning, e.colour])), ["not interrupted", FAINT]]
    : data.bands.map(([colour, name]) => [name, colour]);
  const title = element("li", {}, element("b", {}, `${fault ? "After the fault" : "Hours out a year"}, ${state.plan}`));
  byId("colours").replaceChildren(title, ...keys.map(([name, colour]) => colourKey(colour, name)));
  const more = [
    !fault && plan().islands.length && colourKey(ISLAND, `can run as an island (${plan().islands.length})`),
    showsTies && !data.transfer && data.ties.length && colourKey(DOTS, "open tie"),
  ];
  byId("symbols").replaceChildren(...[...Object.entries(SYMBOLS).reverse().map(symbolKey), ...more].filter(Boolean));
}
