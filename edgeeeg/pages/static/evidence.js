// A source's evidence, second by second, against the limits of the rules (pages/evidence.py).
import { clamp, clock, element, shape } from "./dom.js";

const MEASURES = {
  power_ratio: { title: "Power, times the reference", least: 0.5, log: true },
  rhythmicity: { title: "Rhythmicity (0 to 1)", least: 0, most: 1 },
  sharpness: { title: "Sharpness of its sharpest peak", least: 1, log: true },
};
const PLOT = { left: 30, width: 300, top: 15, height: 34, axis: 14, line: 11 };

const limitOf = ({ limits }, name) => Object.values(limits).find((each) => name in each)[name];
const rounded = (value) => +value.toPrecision(value < 100 ? 2 : 3);

// `seconds` are one source's. `view` is {from_s, seconds, now_s}, and `alert` is {t, type}.
export function drawEvidence(root, seconds, view, alert = null) {
  const shown = seconds.filter(({ t }) => t >= view.from_s && t + 1 <= view.from_s + view.seconds);
  if (!shown.length) {
    root.replaceChildren(element("p", "note", "This page has no evidence for this source around this time."));
    return;
  }
  const names = Object.keys(shown[0].limits[alert?.type] ?? shown[0].values).filter((name) => name in MEASURES);
  const xAt = (t) => PLOT.left + (PLOT.width * (t - view.from_s)) / view.seconds;
  const each = PLOT.top + PLOT.height + 4;
  const now = shown.findLast(({ t }) => t + 1 <= view.now_s + 1e-6 && t + 3 > view.now_s);
  const plots = names.map((name, n) =>
    shape("g", { transform: `translate(0 ${n * each})` }, ...evidencePlot(name, shown, now, xAt)),
  );
  const foot = names.length * each;
  const within = (t) => t >= view.from_s && t <= view.from_s + view.seconds;
  const upright = (style, t) =>
    shape("path", { class: style, d: names.map((_, n) => `M${xAt(t)} ${n * each + PLOT.top}v${PLOT.height + 3}`).join("") });
  const label = (x, y, anchor, text) => shape("text", { x, y: y + 10, "text-anchor": anchor }, text);
  const raised = alert && within(alert.t);
  const axis = foot + (raised ? PLOT.line : 0); // the alert's pointer has a line of its own
  const to_s = view.from_s + view.seconds;
  const marks = [label(xAt(view.from_s), axis, "start", `${clock(view.from_s)} elapsed`), label(xAt(to_s), axis, "end", clock(to_s))];
  if (within(view.now_s)) marks.push(upright("now-line", view.now_s));
  if (raised) {
    const x = xAt(alert.t);
    marks.push(upright("raised-line", alert.t), label(x, foot, "middle", "▲"), label(x - 6, foot, "end", "alert"));
  }
  const said = plots.map((plot) => plot.firstChild.textContent).join(". ");
  const viewBox = `0 0 ${PLOT.left + PLOT.width + 2} ${axis + PLOT.axis}`;
  const artefacts = [...new Set(shown.map(({ artefact }) => artefact))].filter(Boolean);
  const key = `A bar for each second, filled if it is over the dashed limit.${artefacts.length ? ` × marks an artefact (${artefacts.join(", ")}).` : ""}`;
  root.replaceChildren(shape("svg", { class: "evidence", viewBox, role: "img", "aria-label": said }, ...plots, ...marks), element("p", "note", key));
}

// The rows of a CSV file.
export function evidenceNumbers(seconds) {
  const names = Object.keys(MEASURES);
  const header = ["t_s", "source", "frequency_hz", "artefact", ...names.flatMap((name) => [name, `${name}_limit`])];
  const cells = (row) => [row.t, row.source, row.frequency_hz, row.artefact, ...names.flatMap((name) => [row.values[name], limitOf(row, name)])];
  return [header, ...seconds.map(cells)];
}

function evidencePlot(name, shown, now, xAt) {
  const pairOf = (row) => [row.values[name], limitOf(row, name)];
  const { title, least, log, most = 1.5 * Math.max(...shown.flatMap(pairOf)) } = MEASURES[name];
  const level = log ? Math.log : (value) => value;
  const floor = PLOT.top + PLOT.height;
  const yAt = (value) => floor - (PLOT.height * (level(clamp(value, least, most)) - level(least))) / (level(most) - level(least));
  const width = xAt(1) - xAt(0);
  const bars = shown.map((row) => {
    const { t, artefact } = row;
    const [value, limit] = pairOf(row);
    if (artefact) return shape("text", { x: xAt(t + 0.5), y: yAt(value) + 3, "text-anchor": "middle" }, "×");
    const box = { x: xAt(t + 0.15), y: yAt(value), width: 0.7 * width, height: floor - yAt(value) };
    return shape("rect", { class: value >= limit ? "over" : "under", ...box });
  });
  const limits = shown.map((row) => `M${xAt(row.t)} ${yAt(limitOf(row, name))}h${width}`).join("");
  const [value, limit] = pairOf(now ?? shown.at(-1));
  return [
    shape("text", { class: "measure", x: 0, y: 10 }, now ? `${title}: ${rounded(value)}, limit ${rounded(limit)}` : title),
    shape("path", { class: "floor", d: `M${PLOT.left} ${floor}h${PLOT.width}` }),
    ...bars,
    shape("path", { class: "limit", d: limits }),
    shape("text", { x: PLOT.left - 3, y: yAt(limit) + 3, "text-anchor": "end" }, rounded(limit)),
  ];
}
