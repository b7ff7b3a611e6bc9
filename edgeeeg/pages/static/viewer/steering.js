// Keys, the mouse and fingers.
import { byId, clamp } from "../dom.js";
import { change, jumpTo, slide, state, zoomTo } from "./state.js";

const TAP_PX = 5;
const DECIDING = ["c", "r", "x"];
const PINCH = 1.35; // the change in the fingers' spread that makes one step of zoom

function stepChoice(id, by, around = false) {
  const { selectedIndex, length } = byId(id);
  const next = selectedIndex + by;
  byId(id).selectedIndex = around ? next % length : clamp(next, 0, length - 1);
  byId(id).dispatchEvent(new Event("change"));
}

function moveCursor(by_s) {
  const t = state.cursor_s + by_s;
  change({ cursor_s: t, from_s: clamp(state.from_s, t - state.seconds, t) });
}

// The list lies over the traces, or on a phone over the alert.
function closeChannels() {
  if (byId("channels").contains(document.activeElement)) byId("channel-count").focus();
  byId("channels").open = false;
}

const KEYS = {
  ArrowLeft: () => slide(-state.seconds / 10),
  ArrowRight: () => slide(state.seconds / 10),
  PageUp: () => slide(-state.seconds),
  PageDown: () => slide(state.seconds),
  Home: () => jumpTo(0),
  End: () => jumpTo(state.status.seconds),
  ArrowUp: () => stepChoice("gain", -1),
  ArrowDown: () => stepChoice("gain", 1),
  "+": () => stepChoice("seconds", -1),
  "=": () => stepChoice("seconds", -1),
  "-": () => stepChoice("seconds", 1),
  ",": () => moveCursor(-0.1),
  ".": () => moveCursor(0.1),
  m: () => stepChoice("montage", 1, true),
  l: () => stepChoice("low_hz", 1, true),
  h: () => stepChoice("high_hz", 1, true),
  f: () => stepChoice("notch_hz", 1, true),
  u: () => stepChoice("clip", 1, true),
  n: () => byId("next-alert").click(),
  p: () => byId("previous-alert").click(),
  c: () => byId("confirmed").click(),
  r: () => byId("rejected").click(),
  x: () => byId("missed").click(),
  t: () => byId("note").focus(),
  Escape: closeChannels,
};

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !state.status) return;
  if (event.target.matches("input:not([type=checkbox]), textarea, select")) {
    if (event.key === "Escape") event.target.blur();
  } else if (event.key in KEYS) {
    event.preventDefault();
    if (event.repeat && DECIDING.includes(event.key)) return;
    KEYS[event.key]();
  }
}

function shareAcross(target, event) {
  const box = target.getBoundingClientRect();
  return (event.clientX - box.left) / box.width;
}

// One finger drags or taps, and two pinch.
function followFingers(sheet) {
  const fingers = new Map();
  let travelled = 0;
  let pinched = 0;
  const spread = () => Math.max(...fingers.values()) - Math.min(...fingers.values()) + TAP_PX;
  sheet.addEventListener("pointerdown", (event) => {
    sheet.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event.clientX);
    travelled = fingers.size > 1 ? Infinity : 0;
    pinched = spread();
  });
  sheet.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const moved = event.clientX - fingers.get(event.pointerId);
    fingers.set(event.pointerId, event.clientX);
    travelled += Math.abs(moved);
    if (fingers.size === 1) {
      change({ from_s: state.from_s - (moved / sheet.clientWidth) * state.seconds });
    } else if (spread() > PINCH * pinched || spread() < pinched / PINCH) {
      stepChoice("seconds", spread() > pinched ? -1 : 1);
      pinched = spread();
    }
  });
  sheet.addEventListener("pointerup", (event) => {
    fingers.delete(event.pointerId);
    if (travelled >= TAP_PX) return;
    change({ cursor_s: state.from_s + shareAcross(sheet, event) * state.seconds });
  });
  sheet.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
}

// The plain wheel is left to scroll through many channels.
function onWheel(event) {
  const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (!sideways) return;
  event.preventDefault();
  slide(((event.deltaX || event.deltaY) / event.currentTarget.clientWidth) * state.seconds);
}

function onOverview(event) {
  if (event.buttons !== 1 || !state.status) return;
  jumpTo(shareAcross(byId("whole"), event) * state.status.seconds);
}

export function steer() {
  addEventListener("keydown", onKey);
  for (const kind of ["click", "focusin"]) {
    addEventListener(kind, (event) => event.composedPath().includes(byId("channels")) || closeChannels());
  }
  addEventListener("resize", () => change());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => change());
  followFingers(byId("paper").querySelector(".sheet"));
  byId("paper").querySelector(".sheet").addEventListener("wheel", onWheel);
  byId("whole").addEventListener("pointerdown", onOverview);
  byId("whole").addEventListener("pointermove", onOverview);
  byId("back").addEventListener("click", KEYS.PageUp);
  byId("forward").addEventListener("click", KEYS.PageDown);
  byId("seconds").addEventListener("change", () => zoomTo(+byId("seconds").value));
  for (const choice of document.querySelectorAll(".tools select")) {
    let pointed = false;
    choice.addEventListener("pointerdown", () => (pointed = true));
    choice.addEventListener("change", () => {
      if (pointed) choice.blur(); // so that the arrow keys go on steering
      pointed = false;
      change();
    });
  }
  byId("paper").querySelector(".trace-names").addEventListener("click", ({ target }) => {
    const name = target.closest("button")?.value ?? null;
    change({ trace: name === state.trace ? null : name });
  });
}
