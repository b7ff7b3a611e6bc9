// What the viewer shows. Each part of the page draws from it, and is called when it changes.
import { Refused } from "../api.js";
import { capital, clamp } from "../dom.js";

const GONE = "The viewer has stopped: run edgeeeg view again, and open its new address.";

export const state = {
  status: null, // of the whole recording
  window: null, // the last stretch that the server gave
  reviews: null, // {of_alerts, others, drafts}, as on the disk
  alert: null, // the number of the one under review, which is on the screen
  hidden: [], // the names of traces
  from_s: 0,
  seconds: 10,
  cursor_s: 0,
  trace: null, // the name of the one whose spectrum is shown
  source: null, // the id of the one whose waveform and evidence are shown
};

export const troubleWords = (error) => (error instanceof Refused ? `${capital(error.message)}.` : GONE);

const drawers = [];
let due = false;

export const onChange = (drawer) => drawers.push(drawer);

// One that was raised on this page comes before one that only runs through it.
function alertOnScreen() {
  const to_s = state.from_s + state.seconds;
  const numbered = (state.status.results?.alerts ?? []).map((alert, number) => ({ ...alert, number }));
  const touching = numbered.filter(({ onset_t, end_t }) => onset_t <= to_s && end_t >= state.from_s);
  const raised = touching.filter(({ t }) => t >= state.from_s && t <= to_s);
  const choice = raised.length ? raised : touching;
  const away_s = ({ t }) => Math.abs(t - state.cursor_s);
  const kept = choice.find(({ number }) => number === state.alert);
  return (kept ?? choice.sort((a, b) => away_s(a) - away_s(b))[0])?.number ?? null;
}

export function change(values = {}) {
  Object.assign(state, values);
  if (!state.status) return;
  const length_s = state.status.seconds;
  state.from_s = clamp(state.from_s, 0, Math.max(length_s - state.seconds, 0));
  const end_s = Math.min(state.from_s + state.seconds, length_s);
  state.cursor_s = clamp(state.cursor_s, state.from_s, end_s);
  state.alert = alertOnScreen();
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    for (const draw of drawers) draw();
  });
}

// The cursor keeps its place on the screen.
export const slide = (by_s) => change({ from_s: state.from_s + by_s, cursor_s: state.cursor_s + by_s });

export const jumpTo = (t, share = 0.5) => change({ from_s: t - share * state.seconds, cursor_s: t });

// The cursor keeps its time and its place.
export function zoomTo(seconds) {
  const share = (state.cursor_s - state.from_s) / state.seconds;
  change({ seconds, from_s: state.cursor_s - share * seconds });
}
