// EEG paper: traces on a canvas, negative up, with their names, a ruler and a scale bar.
import { clamp, clock, element } from "./dom.js";

const CHAIN_GAP = 0.5; // rows
const STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
const LEAST_LABEL_PX = 64;
const HELD_ROWS = 0.5; // so far from its row goes a trace that must not scribble on the rest
const WILD_UV = 1000; // no EEG is beyond this for a tenth of a page
const NOTE_LINES = 5;
const LETTER_PX = 6.5; // of a note, about

const compact = new Intl.NumberFormat("en", { notation: "compact" });

export const paint = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// A cleared canvas, as sharp as the screen, that is drawn on in CSS pixels.
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  pen.lineJoin = "bevel";
  return { pen, width, height };
}

// Round times within a view, at least this far apart.
export function roundTimes({ from_s, seconds }, least_s) {
  const step = STEPS_S.find((each) => each >= least_s) ?? least_s;
  const times = [];
  for (let n = Math.ceil(from_s / step); n * step < from_s + seconds; n++) times.push(n * step);
  return times;
}

export function drawRuler(ruler, view) {
  const label_s = (view.seconds * LEAST_LABEL_PX) / ruler.clientWidth;
  const last_s = view.from_s + view.seconds - 0.7 * label_s;
  const times = roundTimes(view, label_s).filter((t) => t >= 0 && t < last_s);
  const decimals = label_s <= 0.5 ? 1 : 0;
  ruler.replaceChildren(...times.map((t) => placed(element("span", "", clock(t, decimals)), view, t)));
}

// The pen lifts over NaN.
export function drawLine(pen, values, xOf, yOf) {
  pen.beginPath();
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    if (Number.isNaN(values[at - 1])) pen.moveTo(xOf(at), yOf(values[at]));
    else pen.lineTo(xOf(at), yOf(values[at]));
  }
  pen.stroke();
}

export function placed(made, { from_s, seconds }, t, end_t) {
  const percent = (time) => 100 * clamp((time - from_s) / seconds, 0, 1);
  made.style.left = `${percent(t)}%`;
  if (end_t !== undefined) made.style.width = `${percent(end_t) - percent(t)}%`;
  return made;
}

// The power of ten by which a trace must shrink to keep to its row, if it is not EEG.
function shrinkage(values, { side, divisor }, uvPerRow) {
  const sizes = values.filter(Number.isFinite).map(Math.abs).sort();
  const usual = sizes[Math.floor(0.9 * sizes.length)] ?? 0;
  if (side !== "other" && usual < WILD_UV) return 1;
  return 10 ** Math.max(Math.ceil(Math.log10(usual / divisor / (HELD_ROWS * uvPerRow))), 0);
}

export class Paper {
  // The names can be reached only on a page that does something when one is picked.
  constructor(root, { pickable = false } = {}) {
    this.root = root;
    this.pickable = pickable;
    this.canvas = root.querySelector("canvas");
    this.label([], {});
    blank(this.canvas);
  }

  // `faults` says what is wrong with a channel, by its row.
  label(traces, faults) {
    const key = JSON.stringify([traces, faults]);
    if (key === this.key) return;
    this.key = key;
    let row = 0.5;
    this.traces = traces.map((trace, n) => {
      row += n > 0 && trace.chain !== traces[n - 1].chain ? 1 + CHAIN_GAP : 1;
      return { ...trace, row, fault: faults[trace.plus] ?? faults[trace.minus] };
    });
    this.rows = row + 1.5;
    this.root.style.setProperty("--rows", this.rows);
    this.names = this.traces.map(({ name, side, row, fault }) => {
      const made = element("button", fault ? "doubted" : side, element("span", "", name), element("small"));
      made.value = name;
      made.disabled = !this.pickable;
      made.title = fault ? `${name}: ${fault}` : name;
      made.style.top = `${(100 * row) / this.rows}%`;
      return made;
    });
    this.root.querySelector(".trace-names").replaceChildren(...this.names);
  }

  // `series` is {from_s, step_s, values}, with an array of microvolts for each trace.
  // `bad` has [row, from_s, to_s] for each stretch in which a channel was.
  draw(view, series, uvPerRow, { bad = [], clipped = true, sheet = blank(this.canvas) } = {}) {
    const { pen, width, height } = sheet;
    const xAt = (t) => ((t - view.from_s) / view.seconds) * width;
    const rowPx = height / this.rows;
    pen.fillStyle = paint("rule");
    for (const t of roundTimes(view, Math.max(1, (8 * view.seconds) / width))) {
      pen.fillRect(Math.round(xAt(t)), 0, 1, height);
    }
    pen.lineWidth = 1 / devicePixelRatio; // a hairline is drawn many times quicker than any other
    series?.values.forEach((values, n) => {
      const { side, row, divisor, fault, plus, minus } = this.traces[n];
      const timeOf = (at) => series.from_s + at * series.step_s;
      const stretches = fault ? [[plus, -Infinity, Infinity]] : bad.filter(([channel]) => [plus, minus].includes(channel));
      const isBad = (at) => stretches.some(([, from_s, to_s]) => from_s <= timeOf(at) && timeOf(at) < to_s);
      const shrunk = clipped ? shrinkage(values, this.traces[n], uvPerRow) : 1;
      const held = clipped && (side === "other" || shrunk > 1);
      const line = (colour, part, reach) => {
        pen.strokeStyle = paint(colour);
        drawLine(pen, part, (at) => xAt(timeOf(at)), (uv) => rowPx * (row + clamp(uv / divisor / shrunk / uvPerRow, -reach, reach)));
      };
      this.names[n].lastChild.textContent = divisor * shrunk > 1 ? ` ÷${compact.format(divisor * shrunk)}` : "";
      line(side, stretches.length ? values.map((uv, at) => (isBad(at) ? NaN : uv)) : values, held ? HELD_ROWS : this.rows);
      if (!stretches.length) return;
      line("poor", values.map((uv, at) => (isBad(at) || isBad(at - 1) || isBad(at + 1) ? uv : NaN)), clipped ? HELD_ROWS : this.rows);
      pen.fillStyle = paint("doubt"); // dashes under it, for those who cannot tell the colour
      for (const [, from_s, to_s] of fault ? [] : stretches) {
        for (let x = Math.max(xAt(from_s), 0); x < Math.min(xAt(to_s), width); x += 6) pen.fillRect(x, rowPx * (row + 0.42), 3, 1.5);
      }
    });
    this.root.querySelector(".scale-bar").textContent = `${uvPerRow} µV`;
    drawRuler(this.root.querySelector(".ruler"), view);
  }

  // Notes are {kind, t, end_t, text}. One that has no length is a line.
  annotate(view, notes) {
    const to_s = view.from_s + view.seconds;
    const seen = notes.filter(({ t, end_t = t }) => t < to_s && end_t >= view.from_s);
    const width = this.canvas.clientWidth;
    const lineEnds = Array(NOTE_LINES).fill(-Infinity);
    const made = seen.sort((a, b) => a.t - b.t).map(({ kind, t, end_t = t, text }) => {
      // Its words take the first line that is free, and go to its left at the paper's edge.
      const x = (Math.max(t - view.from_s, 0) / view.seconds) * width;
      const length = LETTER_PX * (text.length + 2);
      const late = x + length > width && x > width / 2;
      const free = lineEnds.findIndex((end) => end < (late ? x - length : x));
      const line = free < 0 ? lineEnds.indexOf(Math.min(...lineEnds)) : free;
      lineEnds[line] = late ? x : x + length;
      const words = element("span", "", text);
      words.style.top = `${0.25 + 1.15 * line}rem`;
      words.style.maxWidth = `${(late ? x : width - x) - 2}px`;
      const note = placed(element("div", kind, words), view, t, end_t);
      note.classList.toggle("begun", t < view.from_s);
      note.classList.toggle("late", late);
      return note;
    });
    this.root.querySelector(".trace-notes").replaceChildren(...made);
  }
}
