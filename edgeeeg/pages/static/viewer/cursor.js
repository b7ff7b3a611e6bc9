// The sources at the cursor on the brain, and the waveform and evidence of the one that is chosen.
import { TRAIL_S, colourOf, drawBrain, listSources, onSourceChosen, sourceNumbers } from "../brain.js";
import { byId, clock, counted, say } from "../dom.js";
import { drawEvidence, evidenceNumbers } from "../evidence.js";
import { makers } from "../figures.js";
import { blank, drawLine } from "../traces.js";
import { change, state } from "./state.js";

export const whyAt = (t) => state.window.reasons.findLast(([since]) => since <= t + 1e-6)?.[1];

function saidAt(row) {
  if (row?.state === "tracking") return counted(row.sources.length, "source");
  if (row) return `not judged (${whyAt(row.t) ?? "poor signal"})`;
  const { from_s, seconds } = state.window.asked;
  if (Math.abs(state.cursor_s - from_s - seconds / 2) > seconds / 2 + 1e-3) return "not loaded yet";
  const learning = state.status.lanes.learning?.some(([, to_s]) => state.cursor_s <= to_s);
  return learning ? "learning the baseline" : "not analysed";
}

// The row at the cursor, after those of its trails.
function rowsToCursor() {
  const t = state.cursor_s - 1e-6;
  const row = state.window.rows.find((each) => each.t >= t && each.t <= t + state.status.results.hop_s + 2e-6);
  return row ? state.window.rows.filter((each) => each.t <= row.t && each.t > row.t - TRAIL_S) : [];
}

function drawWaveform() {
  const { waveform, asked } = state.window;
  const canvas = byId("waveform");
  canvas.className = waveform ? colourOf(asked.source) : "";
  const { pen, width, height } = blank(canvas);
  say("waveform-name", waveform ? `Source ${asked.source}` : "Waveform");
  say("waveform-scale", "");
  if (!waveform) return;
  const [values] = waveform.values;
  const peak = values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 1e-6);
  say("waveform-scale", `±${+peak.toPrecision(2)} nAm`);
  const xOf = (at) => ((waveform.from_s + at * waveform.step_s - state.from_s) / state.seconds) * width;
  pen.strokeStyle = getComputedStyle(canvas).color;
  drawLine(pen, values, xOf, (value) => (height / 2) * (1 - (0.95 * value) / peak));
}

function drawChosenEvidence() {
  const { evidence, asked } = state.window;
  const figure = byId("evidence");
  figure.hidden = asked.source === null;
  if (figure.hidden) return;
  const alert = state.status.results.alerts[state.alert];
  const own = alert?.source === asked.source ? alert : null;
  figure.className = colourOf(asked.source);
  say("evidence-of", own ? `Why source ${asked.source} alerted` : `The evidence of source ${asked.source}`);
  drawEvidence(figure.lastElementChild, evidence.rows, { ...evidence, now_s: state.cursor_s }, own);
}

export function drawAtCursor() {
  if (!state.status.results || !state.window) return;
  const rows = rowsToCursor();
  const sources = rows.at(-1)?.sources ?? [];
  const isChosen = (source) => source.id === state.source;
  const inView = state.window.rows.some((each) => each.t >= state.from_s && each.sources.some(isChosen));
  if (!inView && sources.length) change({ source: sources[0].id });
  say("when", `At ${clock(state.cursor_s, 1)}: ${saidAt(rows.at(-1))}`);
  drawBrain(byId("cortex"), rows, state.source);
  listSources(byId("source-list"), sources, state.source);
  drawWaveform();
  drawChosenEvidence();
}

export function offerSources() {
  onSourceChosen(document.body, (source) => change({ source }));
  makers.sources = { csv: () => sourceNumbers(rowsToCursor()) };
  makers.evidence = { csv: () => evidenceNumbers(state.window.evidence.rows) };
}
