// The traces of the page: which are shown, what is written over them, and their copy as a file.
import { request } from "../api.js";
import { byId, element, shape } from "../dom.js";
import { makers, svgOf } from "../figures.js";
import { Paper, placed } from "../traces.js";
import { whyAt } from "./cursor.js";
import { reviewNotes } from "./review.js";
import { change, state } from "./state.js";

export const paper = new Paper(byId("paper"), { pickable: true });

let listedMontage = null;

function unjudgedNotes() {
  const { results, lanes } = state.status;
  const learning = ([t, end_t]) => ({ kind: "learning", t, end_t, text: "Learning the baseline" });
  const notes = (lanes.learning ?? []).map(learning);
  for (const row of state.window.rows.filter((each) => each.state === "poor")) {
    const text = `Not judged: ${whyAt(row.t) ?? "poor signal"}`;
    const last = notes.at(-1);
    if (last?.text === text && row.t - last.end_t < 1.5 * results.hop_s) last.end_t = row.t;
    else notes.push({ kind: "poor", t: row.t - results.hop_s, end_t: row.t, text });
  }
  return notes;
}

function listChannels(montage, traces) {
  if (montage !== listedMontage) {
    listedMontage = montage;
    const box = ({ name }) => element("label", "", Object.assign(element("input"), { type: "checkbox", value: name }), name);
    byId("channel-list").replaceChildren(...traces.map(box));
  }
  const boxes = [...byId("channel-list").querySelectorAll("input")];
  for (const box of boxes) box.checked = !state.hidden.includes(box.value);
  const hidden = boxes.filter((box) => !box.checked).length;
  byId("channel-count").textContent = hidden ? `Channels (${hidden} hidden)` : "Channels";
}

function drawSheet(sheet) {
  const { asked, traces, bad = [] } = state.window;
  const all = state.status.montages[asked.montage];
  const isShown = (_, n) => !state.hidden.includes(all[n].name);
  const series = traces && { ...traces, values: traces.values.filter(isShown) };
  paper.label(all.filter(isShown), {});
  paper.draw(state, series, +byId("gain").value, { bad, clipped: byId("clip").value === "on", sheet });
  document.querySelectorAll(".trace-names button").forEach((button, n) => {
    const { name, plus, minus } = paper.traces[n];
    const own = bad.filter(([row, from_s, to_s]) => [plus, minus].includes(row) && to_s > state.from_s && from_s < state.from_s + state.seconds);
    button.ariaPressed = name === state.trace;
    button.classList.toggle("marked", own.length > 0);
    button.title = own.length ? `${name}, where it is underlined: ${[...new Set(own.map((each) => each[3]))].join(", ")}` : name;
  });
}

export function drawTraces() {
  for (const cursor of document.querySelectorAll(".cursor")) placed(cursor, state, state.cursor_s);
  if (!state.window) return;
  const { asked, marks } = state.window;
  listChannels(asked.montage, state.status.montages[asked.montage]);
  drawSheet();
  paper.annotate(state, [...reviewNotes(), ...unjudgedNotes(), ...marks]);
}

// Takes the strokes that are meant for a canvas, and adds them to an SVG.
function svgPen(svg) {
  let d = "";
  return {
    beginPath: () => (d = ""),
    moveTo: (x, y) => (d += `M${x.toFixed(1)} ${y.toFixed(1)}`),
    lineTo: (x, y) => (d += `${d ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`),
    stroke() {
      svg.append(shape("path", { d, fill: "none", stroke: this.strokeStyle, "stroke-width": 0.7, "stroke-linejoin": "round" }));
    },
    fillRect(x, y, width, height) {
      svg.append(shape("rect", { x, y, width, height, fill: this.fillStyle }));
    },
  };
}

function pageAsSvg() {
  const { clientWidth: width, clientHeight: height } = paper.canvas;
  const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, style: "position: absolute; inset: 0" });
  const pen = svgPen(svg);
  drawSheet({ pen, width, height });
  pen.fillStyle = "black";
  const [sheet, bar] = [paper.canvas, byId("paper").querySelector(".scale-bar")].map((part) => part.getBoundingClientRect());
  pen.fillRect(bar.right - sheet.left - 2, bar.top - sheet.top, 2, bar.height);
  for (const note of byId("paper").querySelectorAll(".trace-notes > :not(.begun)")) pen.fillRect(note.offsetLeft, 0, 1, height);
  paper.canvas.after(svg);
  const text = svgOf(byId("paper"));
  svg.remove();
  return text;
}

export function offerPaper(windowQuery) {
  byId("channel-list").addEventListener("change", ({ target }) => {
    const others = state.hidden.filter((name) => name !== target.value);
    change({ hidden: target.checked ? others : [...others, target.value] });
  });
  byId("show-all").addEventListener("click", () => change({ hidden: [] }));
  makers.page = { svg: pageAsSvg, text: async () => (await request(`samples?${windowQuery()}`)).text() };
}
