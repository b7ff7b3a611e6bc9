// The address holds the place and the settings, so that a reload or a bookmark comes back to them.
import { byId } from "../dom.js";
import { change, state } from "./state.js";

const CHOICES = ["seconds", "gain", "montage", "low_hz", "high_hz", "notch_hz", "clip"];
const NUMBERS = ["from_s", "cursor_s", "alert", "source"];
const PAUSE_MS = 120; // Safari allows a hundred changes of address in ten seconds

let resting = false;

export function writePlace() {
  const query = new URLSearchParams(CHOICES.map((id) => [id, byId(id).value]));
  for (const name of NUMBERS) if (state[name] !== null) query.set(name, +state[name].toFixed(3));
  if (state.trace !== null) query.set("trace", state.trace);
  for (const name of state.hidden) query.append("hide", name);
  if (resting || !state.window || location.search === `?${query}`) return;
  history.replaceState(null, "", `?${query}${location.hash}`);
  resting = true;
  setTimeout(() => {
    resting = false;
    writePlace();
  }, PAUSE_MS);
}

export const placeHas = (name) => new URLSearchParams(location.search).has(name);

export function goToPlace() {
  const query = new URLSearchParams(location.search);
  for (const id of CHOICES) {
    const option = [...byId(id).options].find(({ value }) => value === query.get(id));
    if (option) option.selected = true;
  }
  const numbers = NUMBERS.map((name) => [name, parseFloat(query.get(name))]).filter(([, value]) => Number.isFinite(value));
  const seconds = +byId("seconds").value;
  change({ seconds, cursor_s: seconds / 2, ...Object.fromEntries(numbers), trace: query.get("trace"), hidden: query.getAll("hide") });
}
