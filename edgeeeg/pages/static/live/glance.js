// What must be seen at a glance.
import { byId, capital, duration, element, say } from "../dom.js";
import { sound } from "./sound.js";

const LOW_BATTERY_PERCENT = 15;
const WAITING = "The baseline waits for a better signal.";
const UNJUDGED = "Alerts cannot be raised while this lasts.";
const UNWATCHED = "The EEG is not being watched";
const HALTS = { config: "a bad setting", board: "no EEG", analysis: "no analysis" }; // by the fault's source
const MOST_NAMED = 6; // electrodes to fix

let everHeard = false;
let shownNotice;

const sentence = (text) => capital(text).replace(/\.?$/, ".").replace(/(\d) /g, "$1\u00a0"); // a unit stays by its number
const sentences = (...texts) => texts.filter(Boolean).map(sentence).join(" ");
const alertWords = (alert) => `${alert.type}, ${alert.region}`;
const ago = (seconds) => `${duration(seconds)} ago`.replaceAll(" ", "\u00a0"); // kept on one line
const haltOf = ({ faults }) => Object.entries(HALTS).find(([source]) => source in faults)?.[1];

// A status keeps the last update's state after a fault has stopped the updates.
export const isJudged = (status) => status.state === "tracking" && !haltOf(status);

function headline(title, tone, subject, explanation) {
  document.title = `${title} · edgeeeg`;
  byId("glance").className = `glance ${tone}`;
  say("headline", title);
  say("subject", subject && capital(subject));
  say("explanation", explanation);
}

// In place of the old state, of which nothing is left on the screen.
export function showCutOff(title, explanation) {
  document.body.classList.add("cut-off");
  byId("learnt").hidden = true;
  headline(title, "cut", "Nothing is known of the wearer", sentences(explanation));
  sound(everHeard ? "lost" : null);
}

function noticeWords(status, notice) {
  const when = notice.age_s === null ? "from before a restart" : ago(notice.age_s);
  const whose = notice.wearer !== status.wearer && notice.wearer && `worn by ${notice.wearer}`;
  const more = status.notices.length > 1 && `${status.notices.length - 1} more to acknowledge`;
  return sentences(when, whose, notice.reason ?? notice.remark, more);
}

function repairWords({ electrodes }) {
  const names = electrodes.filter(({ contact }) => contact === "bad").map(({ name }) => name);
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.length > 0 && `check ${names.slice(0, MOST_NAMED).join(", ")}${more}`;
}

// What stands under the title: a subject in large type, and an explanation.
function headlineWords(status) {
  const notice = status.notices.at(-1);
  const open = status.open_alerts.at(-1);
  const learning = status.state === "learning";
  if (notice) {
    const subject = [notice.what.toLowerCase(), notice.where].filter(Boolean).join(", ");
    return [subject, noticeWords(status, notice)];
  }
  if (haltOf(status) || status.state === "starting") return [UNWATCHED];
  if (status.state === "logging") return [UNWATCHED, sentences(status.why)];
  if (open && isJudged(status)) {
    return [alertWords(open), sentences("acknowledged, but not over", open.reason && `when raised: ${open.reason}`)];
  }
  if (status.why) return [status.why, sentences(repairWords(status), learning ? WAITING : UNJUDGED)];
  if (learning) return [null, "Keep the wearer at rest. Alerts cannot be raised until the baseline is learnt."];
  if (status.alerts_off) return [null, sentences(status.alerts_off)];
  return status.baseline.doubt ? ["An alert may be missed"] : [];
}

function showHeadline(status) {
  const notice = status.notices.at(-1);
  // From a step away, a helmet that is not ready must not look like one that has found nothing.
  const tone = status.tone === "quiet" && !isJudged(status) ? "unready" : status.tone;
  headline(status.headline, tone, ...headlineWords(status));
  byId("learnt").hidden = Boolean(notice) || status.state !== "learning";
  byId("learnt").value = status.learnt;
  byId("acknowledge").hidden = !notice;
  if (notice && notice.number !== shownNotice) scrollTo(0, 0); // wherever the reader was
  shownNotice = notice?.number;
  byId("acknowledge").value = shownNotice;
  sound(notice ? "alarm" : haltOf(status) ? "lost" : null);
}

function signalWords(status) {
  if (isJudged(status)) return "Can be judged";
  if (status.state === "logging") return "Not judged: logging only";
  const usual = { learning: "no baseline yet", poor: "poor signal" }[status.state];
  return `Not judged: ${haltOf(status) ?? status.why ?? usual ?? "no analysis yet"}`;
}

function showFacts(status) {
  const latest = (kind) => status.latest.find((event) => event.kind === kind);
  const impact = latest("impact");
  const alert = latest("alert");
  const peak = impact && `${impact.clipped ? "over " : ""}${Math.round(impact.peak_g)} g`;
  say("signal", signalWords(status));
  byId("signal").className = isJudged(status) ? "" : "doubted";
  say("last-impact", impact ? `${peak}, ${ago(status.t - impact.t)}` : "None logged");
  const radius = alert?.radius95_mm ? ` (±${Math.round(alert.radius95_mm)}\u00a0mm)` : "";
  say("last-alert", alert ? `${capital(alertWords(alert))}${radius}, ${ago(status.t - alert.t)}` : "None logged");
}

function showSupplies({ battery_percent, card_hours }) {
  const battery = battery_percent === null ? "unknown" : `${Math.round(battery_percent)}%`;
  const card = card_hours === null ? "unknown" : `${Math.floor(card_hours).toLocaleString()} h`;
  const low = (battery_percent ?? 100) < LOW_BATTERY_PERCENT;
  byId("supplies").replaceChildren(
    element("span", low ? "doubted" : "", `Battery ${battery}`),
    element("span", (card_hours ?? 1) < 1 ? "doubted" : "", `Card ${card}`),
  );
}

function showWarnings(status) {
  const unended = isJudged(status) ? [] : status.open_alerts;
  const banners = [
    ...unended.map((alert) => element("p", "banner alerting", `Alert not seen to end: ${alertWords(alert)}`)),
    ...Object.entries(status.faults).map(([part, text]) => element("p", "banner", `Fault, ${part}: ${text}`)),
  ];
  if (status.baseline.doubt) banners.push(element("p", "banner", status.baseline.doubt));
  byId("warnings").replaceChildren(...banners);
}

export function showGlance(status) {
  everHeard = true;
  document.body.classList.remove("cut-off");
  document.body.classList.toggle("without-eeg", "board" in status.faults);
  say("worn-by", status.wearer ?? "No wearer chosen");
  byId("simulated").hidden = !status.emulated;
  showHeadline(status);
  showFacts(status);
  showSupplies(status);
  showWarnings(status);
}
