// Moves the report's sources through time, and shows the evidence of the one that is chosen.
import { TRAIL_S, colourOf, drawBrain, listSources, nameOf, onSourceChosen, sourceNumbers } from "./brain.js";
import { byId, clock, counted, say } from "./dom.js";
import { drawEvidence, evidenceNumbers } from "./evidence.js";
import { makers } from "./figures.js";

const report = JSON.parse(byId("data").textContent);
const slider = byId("slider");
const FRAMES_PER_S = 10;
const EVIDENCE_BEFORE_S = 20;
const EVIDENCE_S = 30;
let timer = null;
let chosen = report.chosen;

const timeOf = (t) => (report.seconds < 10 ? `${t.toFixed(3)} s` : clock(t + 0.05, 1));
const evidenceOf = (id) => report.evidence.filter(({ source }) => source === id);
const nearest = (things, t) => things.toSorted((a, b) => Math.abs(a.t - t) - Math.abs(b.t - t))[0];

function rowAt(number) {
  const [t, state, ...packed] = report.frames[number] ?? [(number + 1) * report.step, "not analysed"];
  const sources = packed.map(([id, x, y, z, radius95_mm, moment_nAm, name]) => {
    const [region, area, band_hz] = report.names[name];
    return { id, mni_mm: [x, y, z], radius95_mm, moment_nAm, region, area, band_hz };
  });
  return { t, state, sources };
}

function recentRows() {
  const count = Math.min(Math.ceil(TRAIL_S / report.step), +slider.value + 1);
  return Array.from({ length: count }, (_, n) => rowAt(+slider.value - count + 1 + n));
}

function showEvidence(figure, id, now_s, alert) {
  const from_s = Math.max(Math.round(now_s) - EVIDENCE_BEFORE_S, 0);
  figure.className = colourOf(id);
  figure.dataset.of = id;
  drawEvidence(figure.lastElementChild, evidenceOf(id), { from_s, seconds: EVIDENCE_S, now_s }, alert);
}

function showCloseUp(source, t) {
  byId("close-up").hidden = !source;
  if (!source) return;
  byId("close-up").className = colourOf(source.id);
  say("chosen-name", `Source ${source.id}: ${nameOf(source)}, at MNI ${source.mni_mm.join(", ")}`);
  const figures = [...document.querySelectorAll(".close-up")];
  const own = figures.filter(({ dataset }) => +dataset.of === source.id).map((node) => ({ node, t: +node.dataset.t }));
  const drawn = nearest(own, t);
  for (const node of figures) node.hidden = node !== drawn?.node;
  byId("no-waveform").hidden = Boolean(drawn);
  // A long recording keeps a source's evidence only around its waveform.
  const kept = evidenceOf(source.id).some((second) => Math.abs(second.t - t) < EVIDENCE_S - EVIDENCE_BEFORE_S);
  const at_s = kept || !drawn ? t : drawn.t;
  const alerts = report.alerts.filter((alert) => alert.source === source.id && Math.abs(alert.t - at_s) < EVIDENCE_S);
  showEvidence(byId("evidence"), source.id, at_s, nearest(alerts, at_s));
}

function show(number = slider.value) {
  slider.value = number;
  const rows = recentRows();
  const { t, state, sources } = rows.at(-1);
  const source = sources.find(({ id }) => id === chosen) ?? sources[0];
  slider.setAttribute("aria-valuetext", `${timeOf(t)} elapsed`);
  byId("track").firstChild.style.left = `${Math.min(100, (100 * t) / report.seconds)}%`;
  if (byId("cortex")) {
    say("when", `At ${timeOf(t)} elapsed: ${state === "judged" ? counted(sources.length, "source") : state}.`);
    drawBrain(byId("cortex"), rows, source?.id);
  }
  listSources(byId("source-list"), sources, source?.id);
  showCloseUp(source, t);
}

const seek = (t) => show(Math.ceil(t / report.step - 1e-6) - 1);

function play(on) {
  clearInterval(timer);
  if (on && slider.value === slider.max) show(0);
  const advance = () => (slider.value === slider.max ? play(false) : show(+slider.value + 1));
  timer = on ? setInterval(advance, 1000 / FRAMES_PER_S) : null;
  byId("play").textContent = on ? "Pause" : "Play";
}

function point(event) {
  const box = byId("track").getBoundingClientRect();
  if (event.buttons === 1) seek(((event.clientX - box.left) / box.width) * report.seconds);
}

// Read back from the paths (report/traces.py), which go one step to the right for each point.
function traceNumbers(figure) {
  const [from_s, step_s, size, unit] = JSON.parse(figure.querySelector(".eeg").dataset.scale);
  const names = [...figure.querySelectorAll(".names small")].map((name) => `${name.textContent} (${unit})`);
  const length = figure.querySelector("svg").viewBox.baseVal.width;
  const rows = Array.from({ length }, (_, n) => [+(from_s + n * step_s).toFixed(4), ...names.map(() => null)]);
  figure.querySelectorAll(".trace").forEach((path, column) => {
    for (const run of path.getAttribute("d").split("M").slice(1)) {
      const [first, start, ...steps] = run.match(/-?\d+/g).map(Number);
      let height = start;
      for (let n = 0; 2 * n < steps.length; n++) {
        height += steps[2 * n + 1];
        rows[first + n][column + 1] = +(height * size).toPrecision(6);
      }
    }
  });
  return [["t_s", ...names], ...rows];
}

makers.traces = { csv: traceNumbers };
makers.evidence = { csv: (figure) => evidenceNumbers(evidenceOf(+figure.dataset.of)) };
makers.sources = { csv: () => sourceNumbers(recentRows()) };

for (const figure of document.querySelectorAll("figure[data-alert]")) {
  const alert = report.alerts[figure.dataset.alert];
  figure.hidden = !evidenceOf(alert.source).length;
  showEvidence(figure, alert.source, alert.t, alert);
}
slider.max = Math.max(0, Math.ceil(report.seconds / report.step - 1e-6) - 1);
slider.addEventListener("input", () => show());
byId("play").addEventListener("click", () => play(timer === null));
byId("track").addEventListener("pointerdown", point);
byId("track").addEventListener("pointermove", point);
onSourceChosen(byId("brain"), (id) => {
  chosen = id;
  show();
});
for (const link of document.querySelectorAll("a[data-t]")) {
  link.addEventListener("click", () => {
    chosen = report.alerts.find(({ t }) => t === +link.dataset.t)?.source ?? chosen;
    seek(+link.dataset.t);
  });
}
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});
seek(report.start);
