// The whole recording in three lanes, and the part of it that is on the screen.
import { byId } from "../dom.js";
import { blank, drawRuler, paint, placed } from "../traces.js";
import { state } from "./state.js";

const LANES = 3;
const LEAST_PX = 2;

export function drawOverview() {
  const { seconds, lanes, results, reviews } = state.status;
  const { pen, width, height } = blank(byId("whole").querySelector("canvas"));
  const whole = { from_s: 0, seconds };

  function bars(lane, colour, spans = [], least = LEAST_PX) {
    pen.fillStyle = paint(colour);
    for (const [from_s, to_s] of spans) {
      const length = Math.max(((to_s - from_s) / seconds) * width, least);
      pen.fillRect((from_s / seconds) * width, (lane * height) / LANES, length, height / LANES - 2);
    }
  }

  for (let lane = 0; lane < LANES; lane++) bars(lane, "well", [[0, seconds]]);
  const decided = (decision) => reviews.filter((review) => review.decision === decision);
  const rejected = new Set(decided("rejected").map((review) => review.alert_t));
  for (const alert of results?.alerts ?? []) {
    bars(0, rejected.has(alert.t) ? "faint" : "alert", [[alert.t, alert.end_s ?? seconds]]);
  }
  bars(0, "missed", decided("missed").map((review) => [review.t, review.end_t]));
  bars(1, "soft", lanes.marker);
  bars(1, "alert", lanes.impact, 2 * LEAST_PX);
  bars(2, "judged", lanes.tracking, 0);
  bars(2, "learning", lanes.learning, 0);
  bars(2, "poor", lanes.poor, 1);
  bars(2, "ink", lanes.gap);
  placed(byId("frame"), whole, state.from_s, state.from_s + state.seconds);
  drawRuler(byId("whole-ruler"), whole);
}
