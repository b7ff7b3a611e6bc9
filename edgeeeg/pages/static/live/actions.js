// What the person at the ringside can do.
import { ask, Refused } from "../api.js";
import { byId, capital, clock, duration, element, say } from "../dom.js";

const PATIENCE_MS = 5000;
const SHOWN_MS = 4000;

let fading = null;
let listedWearers = null;

// Says what came of it, and gives whether it was done.
async function act(body, done) {
  clearTimeout(fading);
  try {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    say("outcome", done(await ask("actions", { method: "POST", body, signal })));
    fading = setTimeout(say, SHOWN_MS, "outcome", "");
    return true;
  } catch (error) {
    const refused = error instanceof Refused;
    say("outcome", refused ? `Not done: ${error.message}.` : "No answer: it may not have been done.");
    fading = setTimeout(say, 3 * SHOWN_MS, "outcome", "");
    return false;
  }
}

const changeWearer = (name) =>
  confirm(`Is ${name} wearing the helmet now? This starts a new recording.`) &&
  act({ kind: "wearer", text: name }, () => `${name} is the wearer.`);

// What was typed is kept until the helmet has taken it.
function onSubmit(form, send) {
  byId(form).addEventListener("submit", async (event) => {
    event.preventDefault();
    const input = byId(form).querySelector("input");
    if (await send(input.value.trim())) input.value = "";
  });
}

export function showChoices({ wearer, wearers, baseline, can_rehearse }) {
  byId("rehearsal").hidden = !can_rehearse;
  const age = baseline.age_s === null ? "" : `baseline ${duration(baseline.age_s)} old`;
  say("baseline-age", age);
  const key = JSON.stringify([wearer, wearers]);
  if (key === listedWearers) return;
  listedWearers = key;
  const buttons = wearers.map((name) => {
    const button = element("button", "", name);
    button.ariaPressed = name === wearer;
    if (name !== wearer) button.addEventListener("click", () => changeWearer(name));
    return button;
  });
  byId("wearers").replaceChildren(...buttons);
}

export function offerActions() {
  byId("acknowledge").addEventListener("click", ({ target }) => {
    act({ kind: "ack", notice: +target.value }, () => "Acknowledged.");
  });
  onSubmit("marker", (text) => act({ kind: "marker", text: text || "marker" }, ({ t }) => `Marked at ${clock(t)}.`));
  onSubmit("wearer", changeWearer);
  byId("new-baseline").addEventListener("click", () => {
    const question = "Is the wearer at rest, and their usual self? No alert is raised while it is learnt.";
    if (confirm(question)) act({ kind: "new-baseline" }, () => "A new baseline is being learnt.");
  });
  for (const button of byId("rehearsal").querySelectorAll("button")) {
    const begun = () => `${capital(button.textContent)} is being simulated.`;
    button.addEventListener("click", () => act({ kind: "rehearse", text: button.value }, begun));
  }
}
