// The live page: hands each of the daemon's messages to the part that shows it.
import { byId, duration, element, say } from "../dom.js";
import { describeSource, drawSources } from "../sources.js";
import { offerActions, showChoices } from "./actions.js";
import { showContact } from "./contact.js";
import { showCutOff, showGlance } from "./glance.js";
import { offerSound } from "./sound.js";
import { follow } from "./stream.js";
import { Waves } from "./waves.js";
import { isJudged } from "./words.js";

const NARROW_PX = 600;

let waves = null;
let recordingKey = null;

function showSources(sources, judged) {
  const paints = drawSources(sources);
  const item = (source, n) =>
    element("p", paints[n], element("b", "", source.id), source.region, element("small", "", describeSource(source)));
  byId("source-list").replaceChildren(...sources.map(item));
  say("source-count", judged ? `${sources.length || "none"} found` : "not judged now");
}

function onStatus(status) {
  const key = JSON.stringify([status.folder, status.rate_hz, status.electrodes.map(({ name }) => name)]);
  if (key !== recordingKey) {
    recordingKey = key;
    waves = new Waves(status);
    waves.fetchMontages().catch(() => (recordingKey = null));
  }
  waves.electrodes = status.electrodes;
  showGlance(status);
  showContact(status.electrodes);
  showChoices(status);
  if (!isJudged(status)) showSources([], false);
}

function onEvent(event) {
  const texts = {
    marker: event.text,
    impact: `impact, ${Math.round(event.peak_g)} g`,
    alert: `Alert: ${event.type}, ${event.region}`,
  };
  if (event.kind in texts) waves?.note({ kind: event.kind, t: event.t, text: texts[event.kind] });
}

function onSilence({ seconds, why }) {
  if (why?.status === 401) showCutOff("NO ACCESS", "This address has an old or wrong secret: scan the QR code again.");
  else if (why) showCutOff("NO UPDATES", why.message);
  else showCutOff("NO UPDATES", `The helmet has been silent for ${duration(seconds)}. Trying to reach it.`);
}

const HEARERS = {
  status: onStatus,
  samples: (samples) => waves?.add(samples),
  sources: ({ state, sources }) => state === "tracking" && showSources(sources, true),
  events: onEvent,
  absent: (why) => showCutOff("NOT RUNNING", why),
  silence: onSilence,
};

if (innerWidth < NARROW_PX) byId("seconds").value = 5;
offerSound();
offerActions();
follow(({ topic, data }) => HEARERS[topic]?.(data));
