// The whole recording in three lanes, and the part of it that is on the screen.
import { byId } from "../dom.js";
import { blank, drawRuler, paint, placed } from "../traces.js";
import { state } from "./state.js";

const LANES = 3;
const LEAST_PX = 2;
const WHOLE = [0, 1];
const UPPER = [0, 0.4];
const LOWER = [0.6, 1];

export function drawOverview() {
  const { seconds, lanes, results } = state.status;
  const { pen, width, height } = blank(byId("whole").querySelector("canvas"));
  const whole = { from_s: 0, seconds };

  // Each state has its own part of the lane's height, so that colour is not needed to tell them.
  function bars(lane, colour, spans = [], [top, bottom] = WHOLE, least = LEAST_PX) {
    const tall = height / LANES - 2;
    pen.fillStyle = paint(colour);
    for (const [from_s, to_s] of spans) {
      const length = Math.max(((to_s - from_s) / seconds) * width, least);
      pen.fillRect((from_s / seconds) * width, (lane * height) / LANES + top * tall, length, (bottom - top) * tall);
    }
  }

  for (let lane = 0; lane < LANES; lane++) bars(lane, "well", [[0, seconds]]);
  const { of_alerts, others } = state.reviews;
  results?.alerts.forEach(({ t, end_t }, n) => {
    const rejected = of_alerts[n]?.decision === "rejected";
    bars(0, rejected ? "soft" : "alert", [[t, end_t]], rejected ? UPPER : WHOLE);
  });
  const missed = others.filter(({ decision }) => decision === "missed");
  bars(0, "missed", missed.map(({ t, end_t }) => [t, end_t]), LOWER);
  bars(1, "soft", lanes.marker, LOWER);
  bars(1, "ink", lanes.gap, UPPER);
  bars(1, "alert", lanes.impact, WHOLE, 2 * LEAST_PX);
  bars(2, "judged", lanes.tracking, WHOLE, 0);
  bars(2, "learning", lanes.learning, UPPER, 0);
  bars(2, "poor", lanes.poor, LOWER, 1);
  placed(byId("frame"), whole, state.from_s, state.from_s + state.seconds);
  drawRuler(byId("whole-ruler"), whole);
}
