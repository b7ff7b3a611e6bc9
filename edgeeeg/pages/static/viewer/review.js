// A decision on the alert that is on the screen, and the stretches that were missed.
import { ask } from "../api.js";
import { byId, capital, clock, element, say } from "../dom.js";
import { draftOf, keepDraft } from "./notes.js";
import { change, jumpTo, state, troubleWords } from "./state.js";

const RAISED_AT = 0.7; // of the screen's width, since its cause comes before it
const REFRESH_MS = 2000;
const SECOND_TAP_MS = 600;
const MISSED_NOTE = "missed"; // the keys of drafts
const MISSED_FROM = "missed from";

let noted = null; // the number of the alert whose note is in the field
let listedOthers = null;
let removed = null; // the last missed event that was, and when
let saving = Promise.resolve();

const alerts = () => state.status.results?.alerts ?? [];
const reviewOf = (number) => state.reviews.of_alerts[number] ?? null;
const draftKey = (number) => `alert ${alerts()[number].id} at ${alerts()[number].t}`;
const noteOf = (number) => draftOf(draftKey(number)) ?? reviewOf(number)?.note ?? "";
const missedFrom = () => (draftOf(MISSED_FROM) === null ? null : +draftOf(MISSED_FROM));
const described = (review) => (review ? `${review.decision}${review.note ? `, with the note “${review.note}”` : ""}` : "undecided");

function tell(text, failed = false) {
  say("saved", text);
  byId("saved").classList.toggle("alerted", failed);
}

const draft = (key, text) => keepDraft(key, text).catch((error) => tell(`NOT saved. ${troubleWords(error)}`, true));

export function goToAlert(number) {
  const alert = alerts()[number];
  if (!alert) return;
  jumpTo(alert.t, RAISED_AT);
  change({ alert: number, source: alert.source });
}

function neighbour(step) {
  if (state.alert !== null) return state.alert + step;
  return step > 0 ? alerts().findIndex(({ t }) => t > state.cursor_s) : alerts().findLastIndex(({ t }) => t < state.cursor_s);
}

async function refreshReviews() {
  const before = state.alert === null ? null : reviewOf(state.alert);
  const shown = state.alert;
  const reviews = await ask("reviews");
  if (JSON.stringify(reviews) === JSON.stringify(state.reviews)) return;
  change({ reviews });
  if (shown === null || JSON.stringify(before) === JSON.stringify(reviewOf(shown))) return;
  tell(`Alert ${shown + 1} was changed in another tab or window. It is now ${described(reviewOf(shown))}.`, true);
}

// `make` gives {seen, wanted}, once the changes before it have been answered.
function save(make, done, then = () => {}) {
  tell("Saving…");
  saving = saving.then(async () => {
    try {
      change({ reviews: await ask("reviews", { method: "POST", body: make() }) });
      await then();
      tell(done);
    } catch (error) {
      tell(`NOT saved. ${troubleWords(error)}`, true);
      if (error.status !== 409) return;
      await refreshReviews().catch(() => {});
      if (!byId("saved").textContent.startsWith("NOT")) tell(`NOT saved. ${byId("saved").textContent}`, true);
    }
    change();
  });
}

// Without a decision, the one that stands is kept and only the note changes.
function decide(number, decision) {
  if (number === null) return tell("No alert is on the screen: go to one first.", true);
  const { t, id, type, onset_t, end_t } = alerts()[number];
  const note = noteOf(number);
  const subject = { t: onset_t, end_t, alert_t: t, alert_id: id, type };
  const made = () => ({ seen: reviewOf(number), wanted: { ...subject, decision: decision ?? reviewOf(number).decision, note } });
  const done = decision ? `Saved: alert ${number + 1} is ${decision}.` : `Saved: the note on alert ${number + 1}.`;
  save(made, done, () => noteOf(number) === note && draft(draftKey(number), null));
}

function undo(number) {
  const note = noteOf(number);
  save(() => ({ seen: reviewOf(number), wanted: null }), `Alert ${number + 1} is undecided again.`, () => draft(draftKey(number), note || null));
}

function finishNote() {
  if (noted === null || draftOf(draftKey(noted)) === null) return;
  if (reviewOf(noted)) decide(noted);
  else tell(`The note is kept. Alert ${noted + 1} is still undecided.`);
}

function markMissed({ detail: clicks }) {
  const t = +state.cursor_s.toFixed(2);
  const from_s = missedFrom();
  if (clicks > 1) return;
  if (from_s === null) draft(MISSED_FROM, `${t}`);
  else if (from_s === t) tell("Move the cursor to where it ends.");
  else {
    const wanted = { decision: "missed", t: Math.min(from_s, t), end_t: Math.max(from_s, t), note: draftOf(MISSED_NOTE) ?? "" };
    save(() => ({ seen: null, wanted }), "Saved: a missed event.", () => [MISSED_FROM, MISSED_NOTE].forEach((key) => draft(key, null)));
  }
  change();
}

function removeOther(review) {
  if (performance.now() - removed?.at_ms < SECOND_TAP_MS) return; // the next one has moved under the finger
  removed = { at_ms: performance.now() };
  save(() => ({ seen: review, wanted: null }), "Removed.", () => (removed = { at_ms: performance.now(), review }));
}

function putBack() {
  const wanted = removed.review;
  save(() => ({ seen: null, wanted }), "Saved: it is back.", () => (removed = null));
}

function otherItem(review) {
  const span = `${capital(review.decision)}, ${clock(review.t, 1)} to ${clock(review.end_t, 1)}`;
  const go = element("button", "plain", span);
  go.addEventListener("click", () => jumpTo(review.t, 1 - RAISED_AT));
  const remove = element("button", "plain", "Remove");
  remove.addEventListener("click", () => removeOther(review));
  const note = review.decision === "missed" ? review.note : `This analysis did not raise it. ${review.note}`;
  return element("li", "", go, element("span", "", note), remove);
}

// What is drawn over the traces.
export function reviewNotes() {
  const notes = [];
  alerts().forEach(({ t, onset_t, end_t, title }, number) => {
    const decision = reviewOf(number)?.decision;
    const kind = decision === "rejected" ? "rejected" : "alert";
    if (onset_t < t) notes.push({ kind: `${kind} onset`, t: onset_t, end_t: t, text: "estimated onset" });
    notes.push({ kind, t, end_t, text: `Alert ${number + 1}: ${title}${decision ? ` (${decision})` : ""}` });
  });
  for (const { t, end_t, decision } of state.reviews.others) notes.push({ kind: "missed", t, end_t, text: capital(decision) });
  if (missedFrom() !== null) {
    const [t, end_t] = [missedFrom(), state.cursor_s].sort((a, b) => a - b);
    notes.push({ kind: "missed", t, end_t, text: "Missed?" });
  }
  return notes;
}

// Setting the same text again would move the caret.
function fill(id, text) {
  if (byId(id).value !== text) byId(id).value = text;
}

function drawAlert(number) {
  const open = state.reviews.of_alerts.filter((review) => !review).length;
  const place = number === null ? `${alerts().length} in all` : `${number + 1} of ${alerts().length}`;
  say("alert-count", `${place} · ${open ? `${open} to review` : "all reviewed"}`);
  byId("previous-alert").disabled = !alerts()[neighbour(-1)];
  byId("next-alert").disabled = !alerts()[neighbour(1)];
  byId("off-screen").hidden = number !== null;
  byId("on-screen").hidden = number === null;
  if (noted !== number && document.activeElement === byId("note")) byId("note").blur();
  noted = number;
  if (number === null) return;
  for (const part of ["title", "times", "reason", "reference"]) say(`alert-${part}`, alerts()[number][part]);
  fill("note", noteOf(number));
  for (const decision of ["confirmed", "rejected"]) byId(decision).ariaPressed = reviewOf(number)?.decision === decision;
  byId("undo").disabled = !reviewOf(number);
}

export function drawReview() {
  byId("alert-review").hidden = !alerts().length;
  say("gravest", alerts().length > 1 && `The gravest is alert ${state.reviews.gravest + 1}`);
  if (alerts().length) drawAlert(state.alert);
  byId("marking").hidden = missedFrom() === null;
  fill("missed-note", draftOf(MISSED_NOTE) ?? "");
  say("missed", missedFrom() === null ? "Mark a missed event from the cursor" : "End it at the cursor");
  byId("put-back").hidden = removed?.review?.decision !== "missed";
  const others = JSON.stringify(state.reviews.others);
  if (others !== listedOthers) {
    listedOthers = others;
    byId("missed-list").replaceChildren(...state.reviews.others.map(otherItem));
  }
}

export function offerReview() {
  const on = (id, kind, act) => byId(id).addEventListener(kind, act);
  on("gravest", "click", () => goToAlert(state.reviews.gravest));
  on("previous-alert", "click", () => goToAlert(neighbour(-1)));
  on("next-alert", "click", () => goToAlert(neighbour(1)));
  on("alert-title", "click", () => goToAlert(state.alert));
  on("confirmed", "click", () => decide(state.alert, "confirmed"));
  on("rejected", "click", () => decide(state.alert, "rejected"));
  on("undo", "click", () => state.alert !== null && undo(state.alert));
  on("note", "input", () => draft(draftKey(noted), byId("note").value));
  on("note", "change", finishNote);
  on("missed-note", "input", () => draft(MISSED_NOTE, byId("missed-note").value));
  on("missed", "click", markMissed);
  on("put-back", "click", putBack);
  on("not-missed", "click", () => {
    draft(MISSED_FROM, null);
    change();
  });
  const refresh = () => (saving = saving.then(() => document.hidden || refreshReviews()).catch(() => {}));
  const keepFresh = () => refresh().then(() => setTimeout(keepFresh, REFRESH_MS));
  setTimeout(keepFresh, REFRESH_MS);
  document.addEventListener("visibilitychange", refresh);
}
