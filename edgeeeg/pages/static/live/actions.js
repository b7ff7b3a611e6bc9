// What the person at the ringside can do. Each action names the thing that was on the screen.
import { byId, capital, clock, element } from "../dom.js";
import { act, giveTime, keepDraft, onPseudonym, tell, token } from "./acting.js";
import { confirmed, holdBack, isHeldBack, READING_MS, withdrawQuestion } from "./question.js";

let current = null; // the status on the screen
let listedWearers = null;

// They are accepted together, since a baseline holds all that goes on.
function findingsOf({ open_alerts, baseline, gain_doubt }) {
  const alerts = open_alerts.map(({ type, region }) => `${capital(type)}, ${region}.`);
  return [...alerts, gain_doubt, baseline.doubt].filter(Boolean).join(" ");
}

async function changeWearer(name) {
  const { recording } = current;
  if (name.toLowerCase() === current.wearer?.toLowerCase()) return true;
  const question = `Is ${name} wearing the helmet now? This starts a new recording.`;
  if (!(await confirmed(question, "Change wearer"))) return false;
  return act({ kind: "wearer", text: name, recording }, ({ wearer }) => `${wearer} is the wearer.`);
}

async function learnAnew() {
  const { recording, glance } = current;
  const question = glance.ongoing
    ? `An alert is still on: ${glance.ongoing}. It would not be seen to end, and could be learnt as usual. Learn a new baseline all the same?`
    : "Is the wearer at rest, and their usual self? Their own baseline is set aside until the new one is learnt.";
  if (await confirmed(question, "Learn a new baseline")) {
    act({ kind: "new-baseline", recording }, () => "A new baseline is being learnt.");
  }
}

async function acceptFinding() {
  const { recording, wearer, glance } = current;
  const finding = findingsOf(current);
  const question = `${finding} Is this known to be the usual EEG of ${wearer ?? "this wearer"}? What resembles it may then raise no alert. Your answer is logged.`;
  if (await confirmed(question, "Accept as usual")) {
    act({ kind: "accept", alert: glance.ongoing_id, recording }, () => "Accepted as usual, and logged.");
  }
}

// A marker keeps its id and its time until the helmet has taken it, so sending it again adds nothing.
function offerMarkers() {
  const input = byId("marker-text");
  const clear = keepDraft(input);
  let unsent = null;
  let takenAt = -Infinity;
  byId("marker").addEventListener("submit", async (event) => {
    event.preventDefault();
    const typed = input.value;
    if (!typed.trim() && performance.now() - takenAt < READING_MS) return;
    const { recording } = current;
    if (unsent?.typed !== typed || unsent.recording !== recording) unsent = { typed, recording, id: token(), at: performance.now() };
    const ago_s = (performance.now() - unsent.at) / 1000;
    const marker = { kind: "marker", text: typed.trim() || "marker", id: unsent.id, ago_s, recording };
    if (!(await act(marker, ({ t }) => `Marked at ${clock(t)}.`))) return;
    unsent = null;
    takenAt = performance.now();
    if (input.value === typed) clear();
  });
}

function showAcknowledge([notice]) {
  const button = byId("acknowledge");
  button.hidden = !notice;
  if (!notice || notice.id === button.value) return;
  button.value = notice.id;
  holdBack(button);
  scrollTo(0, 0); // wherever the reader was
}

function showWearers({ wearer, wearers }) {
  const key = JSON.stringify([wearer, wearers]);
  if (key === listedWearers) return;
  listedWearers = key;
  const buttons = wearers.map((name) => {
    const button = element("button", "", name);
    button.ariaPressed = name === wearer;
    button.addEventListener("click", () => changeWearer(name));
    return button;
  });
  byId("wearers").replaceChildren(...buttons);
}

export function showChoices(status) {
  const subject = (each) => `${each.recording} ${each.glance.ongoing_id} ${findingsOf(each)}`;
  if (byId("question").open && subject(current) !== subject(status)) {
    withdrawQuestion();
    tell("Not done: things changed while the question was open.");
  }
  current = status;
  const { glance } = status;
  byId("rehearsal").hidden = !status.can_rehearse;
  byId("accept").hidden = !findingsOf(status);
  byId("accept").textContent = `Accept ${glance.ongoing ? "this alert" : "what is doubted"} as their usual EEG`;
  showAcknowledge(glance.waiting);
  showWearers(status);
  if (status.clock_trusted === false) giveTime({});
}

export function offerActions() {
  byId("acknowledge").addEventListener("click", ({ target }) => {
    if (isHeldBack(target)) return;
    const { text } = current.glance.waiting[0];
    act({ kind: "ack", id: target.value }, () => `Acknowledged. ${text}.`);
  });
  offerMarkers();
  onPseudonym(byId("wearer"), changeWearer);
  byId("new-baseline").addEventListener("click", learnAnew);
  byId("accept").addEventListener("click", acceptFinding);
  for (const button of byId("rehearsal").querySelectorAll("button")) {
    const begun = () => `${capital(button.textContent)} is being simulated.`;
    button.addEventListener("click", () => act({ kind: "rehearse", text: button.value }, begun));
  }
}
