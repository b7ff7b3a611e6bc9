// The BCI on the live page: the cues of a calibration, its outcome, and then the feedback.
import { request } from "../api.js";
import { byId, say } from "../dom.js";
import { readLines } from "../live/stream.js";

const CUES = {
  "cue left": ["←", "Imagine your left hand"],
  "cue right": ["→", "Imagine your right hand"],
  "cue rest": ["○", "Rest"],
  pause: ["+", "Look at the cross"],
  training: ["…", "Training"],
};
const STEERING = { left: "← left", right: "right →", forward: "↑ forward", stop: "○ stop" };

let calibrating = null;
let steeredRecording = null;

const asPercent = (share) => `${Math.round(100 * share)}%`;

function calibrationVerdict({ enabled, wearer, accuracy, chance, p, trials }) {
  const count = Object.values(trials).reduce((sum, more) => sum + more);
  const figures = `${asPercent(accuracy)} of ${count} held-out trials were right, where chance gives ${asPercent(chance)} (p = ${p})`;
  if (enabled) return `It worked: ${figures}. The model is now ${wearer}'s.`;
  return `It did not work: ${figures}. That is no better than chance might do, so this model is not enabled. Check the electrodes near C3 and C4, or try for longer.`;
}

function showCalibrationStep(step) {
  if (step.show === "outcome") return say("calibration-outcome", calibrationVerdict(step));
  if (step.show === "failure") return say("calibration-outcome", `Not calibrated: ${step.why}.`);
  const [sign, words] = CUES[step.show];
  say("cue", sign);
  say("cue-words", words);
  byId("cues-done").value = step.done;
}

async function runCalibration() {
  calibrating = new AbortController();
  say("calibration-outcome", "");
  showCalibrationStep({ show: "pause", done: 0 });
  byId("cueing").showModal();
  try {
    const body = { trials: +byId("calibration-trials").value };
    await readLines(await request("calibration", { method: "POST", body, signal: calibrating.signal }), showCalibrationStep);
    if (byId("calibration-outcome").hidden) throw new Error("it broke off");
  } catch (error) {
    showCalibrationStep({ show: "failure", why: calibrating.signal.reason ?? error.message });
  }
  calibrating = null;
  byId("cueing").close();
}

function showSteering({ command, confidence }) {
  const judged = typeof confidence === "number";
  say("steering-command", STEERING[command]);
  say("steering-words", judged ? `${asPercent(confidence)} sure` : "not judged: rest for ten seconds, with a good signal");
  byId("steering-confidence").value = confidence ?? 0;
}

export function offerCalibration() {
  byId("calibrate").addEventListener("submit", (event) => {
    event.preventDefault();
    runCalibration();
  });
  byId("cueing").addEventListener("close", () => calibrating?.abort("it was stopped"));
  document.addEventListener("visibilitychange", () => calibrating?.abort("the cues were hidden"));
}

export function calibrationStatus({ bci_model, wearer, folder, glance }) {
  // The cues cover the page, and must not cover what is wrong.
  if (glance.waiting.length) calibrating?.abort("an alert or an impact is waiting to be seen");
  if (glance.halted) calibrating?.abort("the helmet is not recording or analysing");
  say("model-owner", bci_model ? `with ${wearer ? `${wearer}'s` : "a"} model` : "not calibrated");
  if (folder !== steeredRecording) byId("steering").hidden = true;
  steeredRecording = folder;
}

export function calibrationEvent(event) {
  if (event.kind !== "command" && event.kind !== "confidence") return;
  byId("steering").hidden = false;
  showSteering(event);
}
