// What must be seen at a glance. The daemon has chosen every word.
import { byId, element, say } from "../dom.js";
import { sound } from "./sound.js";
import { lastHeard } from "./stream.js";

const MOST_LISTED = 3; // of the notices behind the one on the screen

let everHeard = false;

const unbroken = (text) => text.replace(/(\d) (?=(s|min|h|d|g|mm|Hz)\b)/g, "$1\u00a0"); // a unit stays by its number

function headline(title, tone, subject, explanation) {
  document.title = `${title} · edgeeeg`;
  byId("glance").className = `glance ${tone}`;
  say("headline", title);
  say("subject", subject);
  say("explanation", unbroken(explanation));
}

// In place of the old state. All that is left of it is what was unacknowledged or still on.
export function showCutOff(title, explanation) {
  document.body.classList.add("cut-off");
  byId("learnt").hidden = true;
  headline(title, "cut", "Nothing is known of the wearer", explanation);
  sound(everHeard ? "lost" : null);
}

function showLine(id, { text, doubtful }) {
  say(id, unbroken(text));
  byId(id).className = doubtful ? "doubted" : "";
}

// However many alerts there are, the hardest impact is listed.
function showWaiting(waiting) {
  const hardest = waiting.find(({ kind }) => kind === "impact");
  const listed = waiting.filter((notice, place) => place > 0 && (place <= MOST_LISTED || notice === hardest));
  const more = waiting.length - 1 - listed.length;
  const texts = [...listed.map(({ text, when }) => `${text}, ${when}`), ...(more > 0 ? [`and ${more} more`] : [])];
  byId("waiting").replaceChildren(...texts.map((text) => element("li", "", text)));
}

function showWarnings({ unended, warnings }) {
  const banners = warnings.map((text) => element("p", "banner", text));
  if (unended) banners.unshift(element("p", "banner alerting", unended));
  byId("warnings").replaceChildren(...banners);
}

export function showGlance(status) {
  const { glance } = status;
  everHeard = true;
  document.body.classList.remove("cut-off");
  document.body.classList.toggle("without-eeg", "board" in status.faults);
  say("worn-by", status.wearer ?? "No wearer chosen");
  say("helmet-name", status.helmet?.name);
  byId("simulated").hidden = !status.emulated;
  headline(glance.title, glance.tone, glance.subject, glance.explanation);
  byId("learnt").hidden = glance.waiting.length > 0 || status.state !== "learning";
  byId("learnt").value = status.learnt;
  showWaiting(glance.waiting);
  say("last-heard", lastHeard(glance.waiting[0]?.text, glance.ongoing));
  showWarnings(glance);
  for (const line of ["signal", "reference", "last_impact", "last_alert", "battery", "card"]) {
    showLine(line.replace("_", "-"), glance[line]);
  }
  byId("saving").hidden = !glance.electrodes_off;
  say("electrodes-off", glance.electrodes_off);
  sound(glance.waiting.length ? "alarm" : glance.halted ? "lost" : null);
}
