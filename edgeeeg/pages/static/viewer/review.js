// From alert to alert, with a decision on each, and the stretches that were missed.
import { ask } from "../api.js";
import { byId, capital, clock, element, say } from "../dom.js";
import { change, jumpTo, state, troubleWords } from "./state.js";

const RAISED_AT = 0.7; // of the screen's width, since its cause comes before it

let current = 0; // the alert under review
let missedFrom_s = null;
let listedReviews = null;

const alerts = () => state.status.results?.alerts ?? [];
const onset = (alert) => Math.max(alert.onset_t ?? alert.t, 0);
const ending = (alert) => Math.max(alert.end_s ?? state.status.seconds, alert.t);
const title = (alert) => `${capital(alert.type)}, ${alert.region ?? alert.side}`;
const missedOnes = () => state.status.reviews.filter((review) => review.decision === "missed");
const reviewOf = (alert) =>
  state.status.reviews.find((review) => review.alert_t === alert.t && review.alert_id === alert.id);

export function goToAlert(number) {
  const alert = alerts()[number];
  if (!alert) return;
  current = number;
  byId("note").value = reviewOf(alert)?.note ?? "";
  change({ source: alert.source });
  jumpTo(alert.t, RAISED_AT);
}

async function save(method, review) {
  say("saved", "Saving…");
  byId("saved").classList.remove("alerted");
  try {
    state.status.reviews = await ask("reviews", { method, body: review });
    say("saved", method === "POST" ? "Saved." : "Removed.");
  } catch (error) {
    say("saved", `NOT saved. ${troubleWords(error)}`);
    byId("saved").classList.add("alerted");
  }
  change();
}

function reviewed(alert, decision) {
  const span = { t: onset(alert), end_t: ending(alert) };
  const subject = { alert_t: alert.t, alert_id: alert.id, type: alert.type };
  return { decision, ...span, ...subject, note: byId("note").value };
}

// The same decision again takes it back.
function decide(decision) {
  const alert = alerts()[current];
  if (!alert) return;
  const { decision: before, note } = reviewOf(alert) ?? {};
  const again = before === decision && note === byId("note").value && !note;
  save(again ? "DELETE" : "POST", reviewed(alert, decision));
}

function keepNote() {
  const alert = alerts()[current];
  const review = reviewOf(alert);
  if (review) save("POST", reviewed(alert, review.decision));
  else say("saved", "Confirm or reject the alert to save its note.");
}

function markMissed() {
  const t = +state.cursor_s.toFixed(2);
  if (missedFrom_s === null) {
    missedFrom_s = t;
    byId("missed-note").value = "";
    change();
    return;
  }
  const span = { t: Math.min(missedFrom_s, t), end_t: Math.max(missedFrom_s, t) };
  missedFrom_s = null;
  save("POST", { decision: "missed", ...span, note: byId("missed-note").value });
}

function missedItem(review) {
  const go = element("button", "plain", `${clock(review.t, 1)} to ${clock(review.end_t, 1)}`);
  go.addEventListener("click", () => jumpTo(review.t, 1 - RAISED_AT));
  const remove = element("button", "plain", "Remove");
  remove.addEventListener("click", () => save("DELETE", review));
  return element("li", "", go, element("span", "", review.note), remove);
}

// What is drawn over the traces.
export function reviewNotes() {
  const notes = [];
  for (const alert of alerts()) {
    const decision = reviewOf(alert)?.decision;
    const text = `Alert: ${title(alert)}${decision ? ` (${decision})` : ""}`;
    const kind = decision === "rejected" ? "rejected" : "alert";
    if (onset(alert) < alert.t) {
      notes.push({ kind: `${kind} onset`, t: onset(alert), end_t: alert.t, text: "estimated onset" });
    }
    notes.push({ kind, t: alert.t, end_t: ending(alert), text });
  }
  for (const { t, end_t } of missedOnes()) notes.push({ kind: "missed", t, end_t, text: "Missed" });
  if (missedFrom_s !== null) {
    const [t, end_t] = [missedFrom_s, state.cursor_s].sort((a, b) => a - b);
    notes.push({ kind: "missed", t, end_t, text: "Missed?" });
  }
  return notes;
}

export function drawReview() {
  const alert = alerts()[current];
  byId("alert-review").hidden = !alert;
  if (alert) {
    const open = alerts().filter((each) => !reviewOf(each)).length;
    const began = alert.onset_t === null ? "" : `, from about ${clock(alert.onset_t)}`;
    say("alert-count", `${current + 1} of ${alerts().length} · ${open ? `${open} to review` : "all reviewed"}`);
    say("alert-title", title(alert));
    say("alert-times", `Raised at ${clock(alert.t)}${began}.`);
    say("alert-reason", alert.reason);
    for (const decision of ["confirmed", "rejected"]) {
      byId(decision).ariaPressed = reviewOf(alert)?.decision === decision;
    }
    byId("previous-alert").disabled = current === 0;
    byId("next-alert").disabled = current === alerts().length - 1;
  }
  byId("marking").hidden = missedFrom_s === null;
  say("missed", missedFrom_s === null ? "Mark a missed event from the cursor" : "End it at the cursor");
  if (listedReviews !== state.status.reviews) {
    listedReviews = state.status.reviews;
    byId("missed-list").replaceChildren(...missedOnes().map(missedItem));
  }
}

export function offerReview() {
  byId("previous-alert").addEventListener("click", () => goToAlert(current - 1));
  byId("next-alert").addEventListener("click", () => goToAlert(current + 1));
  byId("alert-title").addEventListener("click", () => goToAlert(current));
  byId("confirmed").addEventListener("click", () => decide("confirmed"));
  byId("rejected").addEventListener("click", () => decide("rejected"));
  byId("note").addEventListener("change", keepNote);
  byId("missed").addEventListener("click", markMissed);
  byId("not-missed").addEventListener("click", () => {
    missedFrom_s = null;
    change();
  });
}
