// The viewer: asks for the stretch on the screen, and has each part draw it.
import { ask, floatsOf } from "../api.js";
import { byId, say } from "../dom.js";
import { drawAtCursor, offerSources } from "./cursor.js";
import { drawOverview } from "./overview.js";
import { drawTraces, offerPaper, paper } from "./paper.js";
import { goToPlace, placeHas, writePlace } from "./place.js";
import { drawReview, goToAlert, offerReview } from "./review.js";
import { drawSpectra } from "./spectra.js";
import { change, jumpTo, onChange, state, troubleWords } from "./state.js";
import { steer } from "./steering.js";

const NARROW_PX = 500;
const SEARCH_MS = 500;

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
  const { searched, read_s, seconds } = state.status;
  say("loading", searched ? "Loading…" : `Reading the file: ${Math.floor((100 * read_s) / seconds)}%`);
}

function takeWindow(given) {
  for (const series of [given.traces, given.waveform]) {
    if (series) series.values = series.values.map(floatsOf);
  }
  if (given.spectra) given.spectra.spectrogram = floatsOf(given.spectra.spectrogram);
  if (!state.window && given.traces && !placeHas("gain")) chooseGain(given);
  state.window = given;
  say("trouble", "");
}

// At first, so that a usual trace just keeps to its row.
function chooseGain({ traces, asked, bad }) {
  const at = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * values.length)];
  const sound = ({ side, plus }) => side !== "other" && !bad.some(([row, from_s, to_s]) => row === plus && to_s - from_s > asked.seconds / 2);
  const eeg = traces.values.filter((_, n) => sound(state.status.montages[asked.montage][n]));
  const heights = eeg.map((values) => at(values.filter(Number.isFinite).map(Math.abs), 0.95));
  const usual = at(heights.filter(Boolean), 0.5) ?? 50;
  const fitting = [...byId("gain").options].find((option) => +option.value >= 2.5 * usual);
  if (fitting) fitting.selected = true;
}

function introduce({ name, facts, results, no_eeg }) {
  document.title = `${name} · edgeeeg`;
  document.body.classList.add("open", results ? "analysed" : "unanalysed");
  say("name", name);
  say("facts", facts.join(" · "));
  say("no-eeg", no_eeg);
  document.body.classList.toggle("without-eeg", Boolean(no_eeg));
  if (!results) return;
  const { answer, why } = results.verdict;
  say("verdict", why ? `${answer}${results.alerts.length ? ", and perhaps more" : ""}: ${why}` : answer);
  byId("verdict").classList.add(results.alerts.length ? "alerting" : why ? "doubtful" : "quiet");
  say(results.hardest_t === null ? "no-impacts" : "impacts", results.impacts);
  byId("impacts").addEventListener("click", () => jumpTo(results.hardest_t));
  byId("simulated").hidden = !results.emulated;
  say("doubt", results.doubts.join(" "));
  say("basis", results.basis);
  say("switched-off", results.switched_off);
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
    const { lanes, searched, read_s } = await ask("status");
    Object.assign(state.status, { lanes, searched, read_s });
    byId("searching").hidden = searched;
    lastQuery = null;
    change();
  }
}

async function openRecording() {
  const [status, reviews] = await Promise.all([ask("status"), ask("reviews")]);
  introduce(status);
  chooseMontage(status.montages);
  for (const part of [fetchWindow, drawOverview, drawTraces, drawSpectra, drawAtCursor, drawReview, writePlace]) {
    onChange(part);
  }
  change({ status, reviews });
  if (paper.canvas.clientWidth < NARROW_PX) byId("seconds").value = 5;
  goToPlace();
  if (!placeHas("from_s") && status.results) {
    if (status.results.alerts.length) goToAlert(0);
    else if (status.results.hardest_t !== null) jumpTo(status.results.hardest_t);
  }
  offerReview();
  await awaitMarkers();
}

steer();
offerSources();
offerPaper(windowQuery);
openRecording().catch(complain);
