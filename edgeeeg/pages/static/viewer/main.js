// The viewer: asks for the stretch on the screen, and has each part draw it.
import { ask, floatsOf } from "../api.js";
import { byId, say } from "../dom.js";
import { Paper, placed } from "../traces.js";
import { drawAtCursor, fitSketches, whyAt } from "./cursor.js";
import { drawOverview } from "./overview.js";
import { drawReview, goToAlert, offerReview, reviewNotes } from "./review.js";
import { drawSpectra } from "./spectra.js";
import { change, onChange, state, troubleWords, zoomTo } from "./state.js";
import { steer } from "./steering.js";

const NARROW_PX = 500;
const SEARCH_MS = 1000;

const paper = new Paper(byId("paper"));
let lastQuery = null;
let asking = false;

const complain = (error) => say("trouble", troubleWords(error));

function windowQuery() {
  const { from_s, seconds, trace, source } = state;
  const columns = Math.min(Math.round(paper.canvas.clientWidth * devicePixelRatio), 4000);
  const query = new URLSearchParams({ from_s: from_s.toFixed(4), seconds, columns });
  for (const id of ["montage", "low_hz", "high_hz", "notch_hz"]) query.set(id, byId(id).value);
  if (trace !== null) query.set("trace", trace);
  if (source !== null) query.set("source", source);
  return query.toString();
}

// One request at a time. Until it is answered, the last stretch is drawn where it belongs.
function fetchWindow() {
  if (!asking && windowQuery() !== lastQuery) {
    asking = true;
    lastQuery = windowQuery();
    ask(`window?${lastQuery}`).then(takeWindow, complain).finally(() => {
      asking = false;
      change();
    });
  }
  byId("paper").ariaBusy = asking;
}

function takeWindow(given) {
  for (const series of [given.traces, given.waveform]) {
    if (series) series.values = series.values.map(floatsOf);
  }
  if (given.spectra) given.spectra.spectrogram = floatsOf(given.spectra.spectrogram);
  if (!state.window && given.traces) chooseGain(given.traces.values);
  state.window = given;
  say("trouble", "");
}

// At first, so that a usual trace just keeps to its row.
function chooseGain(traces) {
  const at = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * values.length)];
  const heights = traces.map((values) => at(values.filter(Number.isFinite).map(Math.abs), 0.95));
  const usual = at(heights.filter(Boolean), 0.5) ?? 50;
  const fitting = [...byId("gain").options].find((option) => +option.value >= 2.5 * usual);
  if (fitting) fitting.selected = true;
}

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

function drawTraces() {
  for (const cursor of document.querySelectorAll(".cursor")) placed(cursor, state, state.cursor_s);
  if (!state.window) return;
  const { asked, traces, faults, marks } = state.window;
  paper.label(state.status.montages[asked.montage], faults ?? {});
  for (const name of document.querySelectorAll(".trace-names button")) {
    name.ariaPressed = name.value === state.trace;
  }
  paper.draw(state, traces, +byId("gain").value);
  paper.annotate(state, [...reviewNotes(), ...unjudgedNotes(), ...marks]);
}

function introduce({ name, facts, results, has_eeg }) {
  document.title = `${name} · edgeeeg`;
  document.body.classList.add("open", results ? "analysed" : "unanalysed");
  say("name", name);
  say("facts", facts.join(" · "));
  byId("no-eeg").hidden = has_eeg;
  document.body.classList.toggle("without-eeg", !has_eeg);
  if (!results) return;
  const { answer, why } = results.verdict;
  say("verdict", why && !results.alerts.length ? `${answer}: ${why}` : answer);
  byId("verdict").classList.add(results.alerts.length ? "alerting" : why ? "doubtful" : "quiet");
  byId("simulated").hidden = !results.emulated;
  say("doubt", results.baseline_doubts.map((text) => `Doubtful baseline: ${text}`).join(" "));
  fitSketches(results);
}

function chooseMontage(montages) {
  for (const option of [...byId("montage").options]) {
    if (!(option.value in montages)) option.remove();
  }
  // A few stray pairs would hide most of a cap that lacks the 10-20 electrodes.
  const pairs = montages.bipolar?.filter((trace) => trace.minus !== null).length ?? 0;
  if (pairs >= 12) byId("montage").value = "bipolar";
}

async function awaitMarkers() {
  while (!state.status.searched) {
    await new Promise((resolve) => setTimeout(resolve, SEARCH_MS));
    const { lanes, searched } = await ask("status");
    Object.assign(state.status, { lanes, searched });
    byId("searching").hidden = searched;
    lastQuery = null;
    change();
  }
}

async function openRecording() {
  const status = await ask("status");
  introduce(status);
  chooseMontage(status.montages);
  for (const part of [fetchWindow, drawOverview, drawTraces, drawSpectra, drawAtCursor, drawReview]) {
    onChange(part);
  }
  change({ status });
  if (paper.canvas.clientWidth < NARROW_PX) byId("seconds").value = 5;
  zoomTo(+byId("seconds").value);
  change({ cursor_s: state.seconds / 2 });
  goToAlert(0);
  await awaitMarkers();
}

steer();
offerReview();
openRecording().catch(complain);
