// The alarm. A browser keeps a page silent until it has been touched.
import { byId } from "../dom.js";

// Each is a list of [pitch in Hz, start in s], and is repeated this often.
const TUNES = {
  alarm: { notes: [[988, 0], [988, 0.25], [1319, 0.5]], every_s: 2 },
  lost: { notes: [[523, 0], [392, 0.25]], every_s: 10 },
  test: { notes: [[988, 0]] },
};
const NOTE_S = 0.18;

let audio = null;
let tune = null;
let repeating = null;
let awake = null;

function playTune(name) {
  if (audio?.state !== "running") return;
  for (const [frequency, start_s] of TUNES[name].notes) {
    const note = new OscillatorNode(audio, { frequency, type: "triangle" });
    note.connect(audio.destination);
    note.start(audio.currentTime + start_s);
    note.stop(audio.currentTime + start_s + NOTE_S);
  }
  navigator.vibrate?.(200);
}

// Repeats a tune until another is asked for, or null.
export function sound(name) {
  if (name === tune) return;
  tune = name;
  clearInterval(repeating);
  if (!name) return;
  playTune(name);
  repeating = setInterval(playTune, 1000 * TUNES[name].every_s, name);
}

// Only over HTTPS, and not on a low battery. Hiding the page lets the lock go.
async function keepAwake() {
  if (document.hidden || (awake && !awake.released)) return;
  awake = await navigator.wakeLock?.request().catch(() => null);
}

// Any touch turns it on. The button stays for as long as it is off.
export function offerSound() {
  keepAwake();
  document.addEventListener("visibilitychange", keepAwake);
  addEventListener("click", async ({ target }) => {
    if (navigator.audioSession) navigator.audioSession.type = "playback"; // despite a silent switch
    keepAwake();
    audio ??= new AudioContext();
    audio.onstatechange = () => (byId("sound").hidden = audio.state === "running");
    await audio.resume();
    audio.onstatechange();
    if (target.id === "sound") playTune("test");
  });
}
