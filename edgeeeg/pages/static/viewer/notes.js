// What is typed goes to the server at once, as a draft, so that nothing that is done later loses it.
import { ask } from "../api.js";
import { state } from "./state.js";

const unsent = new Map(); // by key
let sending = null;

// Emptying a review's note is a change too, so a draft always ends in a line break.
const wrapped = (text) => (text === null ? "" : `${text}\n`);

export function draftOf(key) {
  const stored = unsent.get(key) ?? state.reviews.drafts[key];
  return stored ? stored.slice(0, -1) : null;
}

// A text of null drops the draft. One request goes at a time, so that they arrive in order.
export function keepDraft(key, text) {
  unsent.set(key, wrapped(text));
  sending ??= sendDrafts().finally(() => (sending = null));
  return sending;
}

async function sendDrafts() {
  while (unsent.size) {
    const [[key, text]] = unsent;
    state.reviews.drafts = (await ask("drafts", { method: "POST", body: { key, text }, keepalive: true })).drafts;
    if (unsent.get(key) === text) unsent.delete(key);
  }
}

addEventListener("pagehide", () => {
  for (const [key, text] of unsent) ask("drafts", { method: "POST", body: { key, text }, keepalive: true });
});
