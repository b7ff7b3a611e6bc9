// The daemon's status, in words for the ringside.
import { capital, duration } from "../dom.js";

const WAITING = "The baseline waits for a better signal.";
const UNJUDGED = "Alerts cannot be raised while this lasts.";
const UNWATCHED = "The EEG is not being watched";
const HALTS = { config: "a bad setting", board: "no EEG", analysis: "no analysis" }; // by the fault's source
const MOST_NAMED = 6; // electrodes to fix

const unbroken = (text) => text.replace(/(\d) /g, "$1\u00a0"); // a unit stays by its number
const sentence = (text) => unbroken(capital(text).replace(/\.?$/, "."));
export const sentences = (...texts) => texts.filter(Boolean).map(sentence).join(" ");
export const alertWords = (alert) => `${alert.type}, ${alert.region}`;
const ago = (seconds) => `${duration(seconds)} ago`.replaceAll(" ", "\u00a0"); // kept on one line
export const haltOf = ({ faults }) => Object.entries(HALTS).find(([source]) => source in faults)?.[1];

// A status keeps the last update's state after a fault has stopped the updates.
export const isJudged = (status) => status.state === "tracking" && !haltOf(status);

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
export function headlineWords(status) {
  const notice = status.notices.at(-1);
  const open = status.open_alerts.at(-1);
  const learning = status.state === "learning";
  if (notice) {
    const subject = [notice.what.toLowerCase(), notice.where].filter(Boolean).join(", ");
    return [subject, noticeWords(status, notice)];
  }
  if (haltOf(status) || status.state === "starting" || status.headline === "STOPPED") return [UNWATCHED];
  if (status.state === "logging") return [UNWATCHED, sentences(status.why)];
  if (open && isJudged(status)) {
    return [alertWords(open), sentences("acknowledged, but not over", open.reason && `when raised: ${open.reason}`)];
  }
  if (status.why) return [status.why, sentences(repairWords(status), learning ? WAITING : UNJUDGED)];
  if (learning) return [null, "Keep the wearer at rest. Alerts cannot be raised until the baseline is learnt."];
  if (status.alerts_off) return [null, sentences(status.alerts_off)];
  return status.baseline.doubt ? ["An alert may be missed"] : [];
}

export function signalWords(status) {
  if (isJudged(status)) return "Can be judged";
  if (status.state === "logging") return "Not judged: logging only";
  const usual = { learning: "no baseline yet", poor: "poor signal" }[status.state];
  return `Not judged: ${haltOf(status) ?? status.why ?? usual ?? "no analysis yet"}`;
}

const latest = (status, kind) => status.latest.find((event) => event.kind === kind);

export function lastImpactWords(status) {
  const impact = latest(status, "impact");
  if (!impact) return "None logged";
  return `${impact.clipped ? "over " : ""}${Math.round(impact.peak_g)} g, ${ago(status.t - impact.t)}`;
}

export function lastAlertWords(status) {
  const alert = latest(status, "alert");
  if (!alert) return "None logged";
  const radius = alert.radius95_mm ? unbroken(` (±${Math.round(alert.radius95_mm)} mm)`) : "";
  return `${capital(alertWords(alert))}${radius}, ${ago(status.t - alert.t)}`;
}
