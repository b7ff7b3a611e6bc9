// One helmet on the team's page.
import { byId, element } from "../dom.js";
import { act, onPseudonym } from "../live/acting.js";
import { confirmed } from "../live/question.js";

const HANDOVER_MS = 60_000; // a baseline may have to cross the Wi-Fi twice

export class Tile {
  constructor(place) {
    this.node = byId("tile").content.firstElementChild.cloneNode(true);
    this.node.dataset.place = place;
    this.part("input").id = `wearer-${place}`;
    this.part(".mute").addEventListener("click", () => (this.muted = true));
    this.part(".bring").addEventListener("click", () => this.send(this.helmet, this.helmet.wearer));
    onPseudonym(this.part("form"), (name) => this.changeWearer(name));
  }

  part(selector) {
    return this.node.querySelector(selector);
  }

  // A silent helmet cannot be acknowledged, and may have been switched off on purpose.
  get sound() {
    return this.muted ? null : this.helmet.sound;
  }

  show(helmet) {
    this.helmet = helmet;
    this.muted &&= helmet.silent;
    this.part(".mute").hidden = !(helmet.silent && this.sound);
    const key = JSON.stringify(helmet);
    if (key !== this.key) this.draw(helmet);
    this.key = key;
    return this;
  }

  draw({ link, tone, wearer, name, simulated, title, subject, silent, waiting, notes, facts, baseline_on }) {
    this.part("a").href = link;
    this.part(".glance").className = `glance ${tone}`;
    const texts = {
      ".wearer": wearer ?? (this.helmet.recording || !silent ? "No wearer chosen" : "Wearer unknown"),
      ".name": simulated ? `${name} (simulated)` : name,
      ".state": title,
      ".subject": subject,
      ".bring": `Bring ${wearer}'s baseline from ${baseline_on}`,
    };
    for (const [selector, text] of Object.entries(texts)) this.part(selector).textContent = text;
    this.part(".bring").hidden = !baseline_on;
    this.part("details").hidden = silent;
    const unacknowledged = waiting.map((text) => element("p", "banner alerting", `${text}. Not acknowledged.`));
    this.part(".notes").replaceChildren(...unacknowledged, ...notes.map((text) => element("p", "banner", text)));
    const fact = ([label, { text, doubtful }]) => element("div", "", element("dt", "", label), element("dd", doubtful ? "doubted" : "", text));
    this.part(".facts").replaceChildren(...Object.entries(facts).map(fact));
  }

  async changeWearer(name) {
    const { helmet } = this;
    const question = `Is ${name} wearing ${helmet.name} now? This starts a new recording, with their baseline if a helmet of the team has it.`;
    const done = (await confirmed(question, "Change wearer")) && (await this.send(helmet, name));
    if (!done) return false;
    this.part("details").open = false;
    this.part("summary").focus({ preventScroll: true }); // or it would be lost with the field
    return true;
  }

  send({ place, recording }, text) {
    return act({ kind: "wearer", helmet: place, recording, text }, ({ done }) => done, HANDOVER_MS);
  }
}
