// The sources at the cursor, and the waveform of the one that is chosen.
import { byId, clock, counted, element, say, shape } from "../dom.js";
import { describeSource, drawSources, onSketch } from "../sources.js";
import { blank, drawLine } from "../traces.js";
import { change, state } from "./state.js";

let listedKey = null;

export function fitSketches({ outlines, electrodes_mm }) {
  document.querySelectorAll("g.now").forEach((view, n) => {
    view.parentNode.firstElementChild.setAttribute("transform", outlines[n]);
    const dot = (place) => shape("circle", { class: "electrode", r: 1.5, ...onSketch(view, place) });
    view.before(...electrodes_mm.map(dot));
  });
}

export const whyAt = (t) => state.window.reasons.findLast(([since]) => since <= t + 1e-6)?.[1];

function saidAt(row) {
  if (row?.state === "tracking") return counted(row.sources.length, "source");
  if (row) return `not judged (${whyAt(row.t) ?? "poor signal"})`;
  const { from_s, seconds } = state.window.asked;
  if (Math.abs(state.cursor_s - from_s - seconds / 2) > seconds / 2 + 1e-3) return "not loaded yet";
  const learning = state.status.lanes.learning?.some(([, to_s]) => state.cursor_s <= to_s);
  return learning ? "learning the baseline" : "not analysed";
}

function listSources(sources, paints) {
  const key = JSON.stringify([sources, state.source]);
  if (key === listedKey) return;
  listedKey = key;
  const buttons = sources.map((source, n) => {
    const details = element("small", "", describeSource(source));
    const button = element("button", paints[n], element("b", "", source.id), source.region, details);
    button.ariaPressed = source.id === state.source;
    button.addEventListener("click", () => change({ source: source.id }));
    return button;
  });
  byId("source-list").replaceChildren(...buttons);
}

function drawWaveform(colour) {
  const canvas = byId("waveform");
  canvas.className = colour ?? "";
  const { pen, width, height } = blank(canvas);
  const { waveform, asked } = state.window;
  say("waveform-name", waveform ? `Source ${asked.source}` : "No source");
  say("waveform-scale", "");
  if (!waveform) return;
  const [values] = waveform.values;
  const peak = values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 1e-6);
  say("waveform-scale", `±${+peak.toPrecision(2)} nAm`);
  const xOf = (at) => ((waveform.from_s + at * waveform.step_s - state.from_s) / state.seconds) * width;
  pen.strokeStyle = getComputedStyle(canvas).color;
  drawLine(pen, values, xOf, (value) => (height / 2) * (1 - (0.95 * value) / peak));
}

export function drawAtCursor() {
  if (!state.status.results || !state.window) return;
  const { hop_s } = state.status.results;
  const t = state.cursor_s - 1e-6;
  const row = state.window.rows.find((each) => each.t >= t && each.t <= t + hop_s + 2e-6);
  const sources = row?.sources ?? [];
  const isChosen = (source) => source.id === state.source;
  const inView = state.window.rows.some((each) => each.sources.some(isChosen));
  if (!inView && sources.length) change({ source: sources[0].id });
  say("when", `At ${clock(state.cursor_s, 1)}: ${saidAt(row)}`);
  const paints = drawSources(sources);
  listSources(sources, paints);
  drawWaveform(paints[sources.findIndex(isChosen)]);
}
