// The spectrogram under the traces, and the spectrum beside them.
import { byId, clamp, say, shape } from "../dom.js";
import { makers } from "../figures.js";
import { blank } from "../traces.js";
import { state } from "./state.js";

const SPECTROGRAM_HZ = 30;
const RANGE_DB = 35;
const SPECTRUM_DB = 60;
const BANDS = { δ: [1, 4], θ: [4, 8], α: [8, 13], β: [13, 30] };
const RAMP = [[16, 18, 48], [72, 36, 122], [172, 54, 116], [243, 126, 66], [252, 240, 170]];

const decibels = (power) => 10 * Math.log10(Math.max(power, 1e-9));

function rampColour(share) {
  const at = clamp(share, 0, 0.999) * (RAMP.length - 1);
  const below = Math.floor(at);
  return RAMP[below].map((low, n) => low + (at - below) * (RAMP[below + 1][n] - low));
}

function drawSpectrogram(spectra) {
  const { pen, width, height } = blank(byId("spectrogram"));
  say("spectrogram-scale", "");
  if (!spectra) return;
  const { spectrum, spectrogram, step_hz } = spectra;
  const bins = Math.min(spectrum.length, Math.round(SPECTROGRAM_HZ / step_hz));
  const image = new ImageData(spectrogram.length / spectrum.length, bins);
  const top_db = decibels(Math.max(...spectrum)) + 3;
  say("spectrogram-scale", `${Math.round(top_db - RANGE_DB)} to ${Math.round(top_db)} dB`);
  for (let column = 0; column < image.width; column++) {
    for (let bin = 0; bin < bins; bin++) {
      const power = spectrogram[column * spectrum.length + bin];
      if (Number.isNaN(power)) continue;
      const colour = rampColour(1 + (decibels(power) - top_db) / RANGE_DB);
      image.data.set([...colour, 255], 4 * ((bins - 1 - bin) * image.width + column));
    }
  }
  const picture = new OffscreenCanvas(image.width, bins);
  picture.getContext("2d").putImageData(image, 0, 0);
  const pxPerS = width / state.seconds;
  const tall = (height * bins * step_hz) / SPECTROGRAM_HZ;
  const left = (spectra.from_s - state.from_s) * pxPerS;
  pen.drawImage(picture, left, height - tall, spectra.seconds * pxPerS, tall);
}

function drawSpectrum(spectra) {
  const plot = byId("spectrum");
  const { width, height } = plot.viewBox.baseVal;
  plot.replaceChildren();
  say("peak", spectra ? "" : "There is not a whole second of EEG here.");
  if (!spectra) return;
  const { spectrum, step_hz } = spectra;
  const strongest = Math.max(...spectrum);
  const top_db = 10 * Math.ceil(decibels(strongest) / 10);
  const highest_hz = step_hz * (spectrum.length - 1);
  const xAt = (hz) => 26 + (hz / highest_hz) * (width - 36);
  const yAt = (db) => 8 + clamp((top_db - db) / SPECTRUM_DB, 0, 1) * (height - 24);
  const floor = yAt(-Infinity);
  const label = (x, y, text, anchor = "middle") => shape("text", { x, y, "text-anchor": anchor }, text);
  for (const [name, [low, high]] of Object.entries(BANDS)) {
    const d = `M${xAt(low) + 0.5} 8H${xAt(high) - 0.5}V${floor}H${xAt(low) + 0.5}Z`;
    plot.append(shape("path", { class: "range", d }), label(xAt((low + high) / 2), floor - 4, name));
  }
  for (let hz = 0; hz < highest_hz; hz += 10) plot.append(label(xAt(hz), height - 2, hz));
  for (let db = top_db; db >= top_db - SPECTRUM_DB; db -= 20) plot.append(label(21, yAt(db) + 4, db, "end"));
  const points = spectrum.map((power, bin) => `${xAt(bin * step_hz).toFixed(1)} ${yAt(decibels(power)).toFixed(1)}`);
  plot.append(label(width, height - 2, "Hz", "end"), shape("path", { class: "tracking", d: `M${points.join(" ")}` }));
  const peak_hz = step_hz * spectrum.indexOf(strongest);
  say("peak", `Strongest at ${peak_hz.toFixed(1)} Hz. In dB re 1 µV²/Hz.`);
}

export function drawSpectra() {
  say("spectrum-of", state.trace ?? "all EEG");
  drawSpectrogram(state.window?.spectra);
  drawSpectrum(state.window?.spectra);
}

makers.spectrum = {
  csv() {
    const { spectrum = [], step_hz } = state.window?.spectra ?? {};
    return [["Hz", "µV²/Hz"], ...spectrum.map((power, bin) => [bin * step_hz, +power.toPrecision(5)])];
  },
};
