// Sends an action and says what came of it. What was typed for it is kept until it is done.
import { ask, Refused } from "../api.js";
import { say } from "../dom.js";

const PATIENCE_MS = 6000; // the daemon waits up to 4 s for its card
const SHOWN_MS = 4000;
const LETTER_MS = 100; // for a long answer to be read
const CLOCK_RETRY_MS = 10_000;
const PSEUDONYM = /^[A-Za-z0-9_-]{1,32}$/;

const timeGivenAt = new Map();
let fading = null;

// randomUUID needs HTTPS.
export const token = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

export function tell(text) {
  say("outcome", text);
  clearTimeout(fading);
  fading = setTimeout(say, SHOWN_MS + LETTER_MS * text.length, "outcome", "");
}

// Gives whether it was done. `done` words the answer.
export async function act(body, done, patience_ms = PATIENCE_MS) {
  try {
    const reply = await ask("actions", { method: "POST", body, signal: AbortSignal.timeout(patience_ms) });
    tell(done(reply) + (reply.unsaved ? ` A restart would undo this: ${reply.unsaved}.` : ""));
    return true;
  } catch (error) {
    tell(error instanceof Refused ? `Not done: ${error.message}.` : "No answer: it may not have been done.");
    return false;
  }
}

// A Pi has no clock of its own, and a hotspot has no time server. `to` names a team's helmet.
export function giveTime(to) {
  if (performance.now() - timeGivenAt.get(to.helmet) < CLOCK_RETRY_MS) return;
  timeGivenAt.set(to.helmet, performance.now());
  ask("actions", { method: "POST", body: { kind: "clock", unix_s: Date.now() / 1000, ...to } }).catch(() => {});
}

// The field's text outlasts a reload, and is shared with a second tab. Gives the way to clear it.
export function keepDraft(input) {
  const restore = () => (input.value = localStorage.getItem(input.id) ?? "");
  restore();
  addEventListener("storage", ({ key }) => key === input.id && restore());
  input.addEventListener("input", () => localStorage.setItem(input.id, input.value));
  return () => {
    localStorage.removeItem(input.id);
    restore();
  };
}

// A name that no helmet would take is refused at its field. `send` gives whether it was taken.
export function onPseudonym(form, send) {
  const input = form.querySelector("input");
  const clear = keepDraft(input);
  input.addEventListener("input", () => input.setCustomValidity(""));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const name = input.value.trim();
    if (!PSEUDONYM.test(name)) input.setCustomValidity("Use up to 32 letters, digits, - and _, with no spaces.");
    if (input.reportValidity() && (await send(name))) clear();
  });
}
