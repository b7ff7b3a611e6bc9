// The team's page: a tile for each helmet, in the order and the words that the server chose.
import { byId, counted, element, say } from "../dom.js";
import { giveTime } from "../live/acting.js";
import { offerSound, sound } from "../live/sound.js";
import { follow, lastHeard, silenceWords } from "../live/stream.js";
import { Tile } from "./tile.js";

const tiles = new Map(); // by the helmet's place in the team's file
let alarms = new Set();

function summaryOf(helmets) {
  const alarming = helmets.filter(({ waiting, ongoing, tone }) => waiting.length || ongoing || tone === "alarm").length;
  const silent = helmets.filter(({ silent }) => silent).length;
  return [alarming && `${alarming} to check`, silent && `${silent} silent`, counted(helmets.length, "helmet")].filter(Boolean).join(" · ");
}

// A tile that stays is not moved, so that it keeps the focus and what is being typed.
function arrange(nodes) {
  const list = byId("tiles");
  const focused = document.activeElement;
  nodes.forEach((node, n) => list.children[n] === node || list.insertBefore(node, list.children[n]));
  while (list.children[nodes.length]) list.lastChild.remove();
  focused?.focus({ preventScroll: true });
}

function onTiles(helmets) {
  const shown = helmets.map((helmet) => {
    if (!tiles.has(helmet.place)) tiles.set(helmet.place, new Tile(helmet.place));
    if (helmet.needs_clock) giveTime({ helmet: helmet.place });
    return tiles.get(helmet.place).show(helmet);
  });
  arrange(shown.map(({ node }) => node));
  byId("cut-off").hidden = true;
  say("summary", summaryOf(helmets));
  document.title = `${summaryOf(helmets)} · edgeeeg`;
  const waiting = helmets.filter(({ waiting }) => waiting.length).map(({ place }) => place);
  if (waiting.some((place) => !alarms.has(place))) scrollTo(0, 0); // wherever the reader was
  alarms = new Set(waiting);
  sound(["alarm", "lost"].find((tune) => shown.some((tile) => tile.sound === tune)) ?? null);
}

// Only what was unacknowledged or still on is left in view.
function onSilence(silence) {
  const [title, why] = silenceWords(silence, "The team's server", "Open the address that edgeeeg team prints.");
  byId("cut-off").hidden = false;
  say("cut-title", title);
  say("cut-why", `Nothing is known of any helmet. ${why}`);
  say("summary", "");
  document.title = `${title} · edgeeeg`;
  const alarming = [...tiles.values()].map(({ helmet }) => helmet).filter(({ waiting, ongoing }) => waiting.length || ongoing);
  const banner = ({ wearer, name, waiting, ongoing }) =>
    element("p", "banner alerting", `${wearer ?? "No wearer chosen"}, ${name}. ${lastHeard(waiting[0], ongoing)}`);
  arrange(alarming.map(banner));
  sound(tiles.size ? "lost" : null);
}

offerSound();
follow(({ topic, data }) => (topic === "status" ? onTiles(data) : onSilence(data)));
