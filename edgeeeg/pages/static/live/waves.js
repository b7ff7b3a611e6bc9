// The last seconds of EEG: filtered as they come, and scrolled across the paper.
import { ask, bytesOf } from "../api.js";
import { byId } from "../dom.js";
import { Paper } from "../traces.js";

const KEPT_S = 10;
const KEPT_HZ = 250; // faster boards are thinned to about this, after the high cut
const MOST_NOTES = 50;

const total = (values) => values.reduce((sum, value) => sum + value, 0);

// A second-order section by the bilinear transform: "low", "high" or "notch".
function section(kind, hz, rate_hz, damping) {
  const k = Math.tan((Math.PI * hz) / rate_hz);
  const middle = 2 * (k * k - 1);
  const zeros = { low: [k * k, 2 * k * k, k * k], high: [1, -2, 1], notch: [1 + k * k, middle, 1 + k * k] };
  const scale = 1 + damping * k + k * k;
  const [b0, b1, b2, a1, a2] = [...zeros[kind], middle, 1 - damping * k + k * k].map((c) => c / scale);
  let first = 0;
  let second = 0;
  return (input) => {
    const output = b0 * input + first;
    first = b1 * input - a1 * output + second;
    second = b2 * input - a2 * output;
    return output;
  };
}

// It starts from the electrode's own offset, so that this makes no step.
function channelFilter(rate_hz, offset) {
  const designs = [["high", 1, Math.SQRT2], ["low", 35, 0.765], ["low", 35, 1.848], ["notch", 50, 0.1], ["notch", 60, 0.1]];
  const fitting = designs.filter(([, hz]) => hz < 0.49 * rate_hz);
  const sections = fitting.map(([kind, hz, damping]) => section(kind, hz, rate_hz, damping));
  return (uv) => sections.reduce((value, apply) => apply(value), uv - offset);
}

export class Waves {
  constructor({ electrodes, rate_hz, uv_per_count }) {
    Object.assign(this, { electrodes, rate_hz, uv_per_count });
    this.paper = new Paper(byId("paper"));
    this.stride = Math.max(1, Math.floor(rate_hz / KEPT_HZ));
    this.kept = electrodes.map(() => new Float32Array((KEPT_S * rate_hz) / this.stride).fill(NaN));
    this.next = null; // the index of the sample that should come next
    this.notes = [];
  }

  async fetchMontages() {
    this.montages = await ask("montages");
    for (const option of byId("montage").options) option.disabled = !(option.value in this.montages);
  }

  // Frames of three bytes for each channel, least significant first.
  add({ start, counts }) {
    const bytes = new DataView(bytesOf(counts).buffer);
    const frames = bytes.byteLength / 3 / this.kept.length;
    const slot = (index) => Math.ceil(index / this.stride);
    const advance = slot(start + frames) - slot(this.next ?? start);
    if (start !== this.next) this.filters = [];
    this.next = start + frames;
    this.kept.forEach((values, channel) => {
      const shift = advance < 0 ? values.length : Math.min(advance, values.length);
      values.copyWithin(0, shift).fill(NaN, values.length - shift);
      if (this.electrodes[channel].contact === "off") {
        delete this.filters[channel];
        return;
      }
      for (let frame = 0; frame < frames; frame++) {
        const at = 3 * (frame * this.kept.length + channel);
        const uv = (bytes.getUint8(at) + 256 * bytes.getInt16(at + 1, true)) * this.uv_per_count;
        this.filters[channel] ??= channelFilter(this.rate_hz, uv);
        const filtered = this.filters[channel](uv);
        if ((start + frame) % this.stride) continue;
        values[values.length - slot(this.next) + slot(start + frame)] = filtered;
      }
    });
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  note(note) {
    this.notes = [...this.notes.slice(-MOST_NOTES), note];
  }

  derived(traces) {
    const sharing = this.kept.filter((_, row) => !["bad", "off"].includes(this.electrodes[row].contact));
    const meanAt = (_, at) => sharing.reduce((sum, values) => sum + (values[at] || 0), 0) / (sharing.length || 1);
    const average = traces[0].averaged && this.kept[0].map(meanAt);
    return traces.map(({ plus, minus }) => {
      const reference = average || this.kept[minus];
      return reference ? this.kept[plus].map((uv, at) => uv - reference[at]) : this.kept[plus];
    });
  }

  // The EEG weighted by a dipole's pattern in a uniform conductor, as at the loudest electrode.
  along({ pos_mm, orientation }, seconds) {
    const rows = [...this.electrodes.keys()].filter((row) => this.electrodes[row].contact === "good" && this.electrodes[row].pos_mm);
    const potentials = rows.map((row) => {
      const away = this.electrodes[row].pos_mm.map((mm, axis) => mm - pos_mm[axis]);
      return total(away.map((mm, axis) => mm * orientation[axis])) / Math.hypot(...away) ** 3;
    });
    const pattern = potentials.map((value) => value - total(potentials) / rows.length);
    const loudest = pattern.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
    const scale = loudest / total(pattern.map((value) => value * value));
    const uv = new Float32Array((seconds * this.rate_hz) / this.stride);
    rows.forEach((row, n) => this.kept[row].subarray(-uv.length).forEach((value, at) => (uv[at] += scale * pattern[n] * value)));
    return uv;
  }

  draw() {
    this.frame = null;
    if (!this.montages) return;
    const traces = this.montages[byId("montage").value] ?? this.montages.recorded;
    const seconds = +byId("seconds").value;
    const step_s = this.stride / this.rate_hz;
    const end_s = Math.ceil(this.next / this.stride) * step_s;
    const view = { from_s: end_s - seconds, seconds };
    const shown = Math.floor(seconds / step_s);
    const values = this.derived(traces).map((row) => row.subarray(-shown));
    const faults = this.electrodes.map(({ contact, why }) => (contact === "bad" ? (why ?? "bad") : null));
    this.paper.label(traces, faults);
    this.paper.draw(view, { from_s: end_s - shown * step_s, step_s, values }, +byId("gain").value);
    this.paper.annotate(view, this.notes);
    byId("paper").dataset.t = end_s;
  }
}
