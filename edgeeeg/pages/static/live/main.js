// The live page: hands each of the daemon's messages to the part that shows it.
import { calibrationEvent, calibrationStatus, offerCalibration } from "../calibration/calibration.js";
import { byId, capital } from "../dom.js";
import { offerActions, showChoices } from "./actions.js";
import { showContact } from "./contact.js";
import { showCutOff, showGlance } from "./glance.js";
import { offerSound } from "./sound.js";
import { Sources } from "./sources.js";
import { follow, silenceWords } from "./stream.js";
import { Waves } from "./waves.js";

const NARROW_PX = 600;
const ADDRESS = "On the helmet, edgeeeg serve --address shows the whole address and its QR code.";

const sources = new Sources();
let waves = null;
let recordingKey = null;

function onStatus(status) {
  const key = JSON.stringify([status.folder, status.rate_hz, status.electrodes.map(({ name }) => name)]);
  if (key !== recordingKey) {
    if (waves) sources.forget();
    recordingKey = key;
    waves = new Waves(status);
    waves.fetchMontages().catch(() => (recordingKey = null));
  }
  waves.electrodes = status.electrodes;
  showGlance(status);
  showContact(status.electrodes);
  showChoices(status);
  sources.follow(status, waves);
  calibrationStatus(status);
}

function onEvent(event) {
  const { kind, t } = event;
  const texts = {
    marker: event.text,
    impact: `impact, ${event.clipped ? "at least " : ""}${Math.round(event.peak_g)} g`,
    alert: `Alert: ${event.type}, ${event.region}`,
  };
  if (kind in texts) waves?.note({ kind, t, end_t: t + (event.duration_s ?? 0), text: texts[kind] });
  calibrationEvent(event);
}

// The address holds how the traces are shown.
function keepChoices() {
  if (innerWidth < NARROW_PX) byId("seconds").value = 5;
  const address = new URL(location);
  for (const select of document.querySelectorAll(".tools select")) {
    const kept = address.searchParams.get(select.id);
    if ([...select.options].some(({ value }) => value === kept)) select.value = kept;
    select.addEventListener("change", () => {
      address.searchParams.set(select.id, select.value);
      history.replaceState(null, "", address);
    });
  }
}

const HEARERS = {
  status: onStatus,
  samples: (samples) => waves?.add(samples),
  sources: (row) => sources.add(row),
  evidence: (seconds) => sources.weigh(seconds),
  events: onEvent,
  absent: (why) => showCutOff("NOT RUNNING", `${capital(why)}.`),
  silence: (silence) => showCutOff(...silenceWords(silence, "The helmet", ADDRESS)),
};

keepChoices();
offerSound();
offerActions();
offerCalibration();
follow(({ topic, data }) => HEARERS[topic]?.(data));
