// The sources on the brain, and why the chosen one stands out.
import { colourOf, drawBrain, listSources, nameOf, onSourceChosen, TRAIL_S } from "../brain.js";
import { byId, say } from "../dom.js";
import { drawEvidence } from "../evidence.js";
import { blank, drawLine } from "../traces.js";

const EVIDENCE_S = 30;
const WAVE_S = 5;
const REDRAW_MS = 200;

export class Sources {
  constructor() {
    this.panel = document.querySelector(".sources-panel");
    this.rows = [];
    this.evidence = new Map();
    this.drawnAt = -Infinity;
    onSourceChosen(this.panel, (id) => {
      this.picked = id;
      this.draw();
    });
  }

  // Ids and times start again in a new recording.
  forget() {
    this.rows = [];
    this.evidence.clear();
    this.picked = this.alert = null;
  }

  follow({ glance, latest }, waves) {
    this.waves = waves;
    this.judged = glance.judged;
    const alert = latest.find(({ kind }) => kind === "alert");
    if (alert && alert.id !== this.alert?.id) this.picked = alert.source;
    this.alert = alert;
    if (!this.judged) this.rows = [];
    if (!this.rows.length) this.draw();
  }

  add(row) {
    // Evidence from later than now is the last recording's, which used the same ids.
    for (const [key, { t }] of this.evidence) if (t > row.t) this.evidence.delete(key);
    if (!this.judged || row.state !== "tracking") return;
    this.rows = [...this.rows.filter(({ t }) => t > row.t - TRAIL_S && t < row.t), row];
    if (this.rows.length === 1 || performance.now() - this.drawnAt >= REDRAW_MS) this.draw();
  }

  weigh(seconds) {
    for (const second of seconds) this.evidence.set(`${second.source} ${second.t}`, second);
    for (const [key, { t }] of this.evidence) if (t < seconds.at(-1).t - 2 * EVIDENCE_S) this.evidence.delete(key);
  }

  draw() {
    this.drawnAt = performance.now();
    const details = this.panel.querySelector(".source-details");
    details.style.minHeight = `${details.offsetHeight}px`; // the buttons below must not move as sources go
    const { t, sources } = this.rows.at(-1) ?? { sources: [] };
    const chosen = sources.find(({ id }) => id === this.picked) ?? sources[0];
    drawBrain(this.panel, this.rows, chosen?.id);
    listSources(byId("source-list"), sources, chosen?.id);
    say("source-count", this.rows.length ? `${sources.length || "none"} standing out` : "not judged now");
    byId("why").hidden = !chosen;
    if (!chosen) return;
    byId("why").className = colourOf(chosen.id);
    const seconds = [...this.evidence.values()].filter(({ source }) => source === chosen.id).sort((a, b) => a.t - b.t);
    const view = { from_s: Math.max(Math.floor(t) - EVIDENCE_S, 0), seconds: EVIDENCE_S, now_s: t };
    drawEvidence(byId("evidence"), seconds, view, this.alert?.source === chosen.id ? this.alert : null);
    this.drawWave(chosen);
  }

  drawWave(source) {
    const uv = this.waves.along(source, WAVE_S);
    const peak_uv = Math.max(1, ...uv.filter(Number.isFinite).map(Math.abs));
    const { pen, width, height } = blank(byId("source-wave"));
    pen.strokeStyle = getComputedStyle(byId("source-wave")).color;
    drawLine(pen, uv, (at) => (width * at) / uv.length, (value) => (height / 2) * (1 + value / peak_uv));
    say("source-caption", `${source.id}, ${nameOf(source)}: the last ${WAVE_S} s along its scalp pattern, up to ${Math.round(peak_uv)} µV`);
  }
}
