// What must be seen at a glance.
import { byId, capital, element, say } from "../dom.js";
import { sound } from "./sound.js";
import { alertWords, haltOf, headlineWords, isJudged, lastAlertWords, lastImpactWords, sentences, signalWords } from "./words.js";

const LOW_BATTERY_PERCENT = 15;

let everHeard = false;
let shownNotice;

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

function showFacts(status) {
  say("signal", signalWords(status));
  byId("signal").className = isJudged(status) ? "" : "doubted";
  say("last-impact", lastImpactWords(status));
  say("last-alert", lastAlertWords(status));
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
