// Each electrode's contact, on a map from above.
import { byId, element, say, shape } from "../dom.js";

const CENTRE_MM = [0, 20, 40]; // of the standard cap
const EQUATOR = 84; // its radius on the map
const RIM = 116;

// Flattened as on a scalp map: the distance from the middle is the angle from the vertex.
function onMap(pos_mm) {
  const [x, y, z] = pos_mm.map((mm, axis) => mm - CENTRE_MM[axis]);
  const radius = Math.min((EQUATOR * Math.atan2(Math.hypot(x, y), z)) / (Math.PI / 2), RIM);
  const angle = Math.atan2(y, x);
  return `translate(${radius * Math.cos(angle)} ${-radius * Math.sin(angle)})`;
}

export function showContact(electrodes) {
  const size = Math.min(1, Math.sqrt(20 / electrodes.length));
  const dot = ({ name, contact, pos_mm }) =>
    shape(
      "g",
      { class: `contact-${contact}`, transform: `${onMap(pos_mm)} scale(${size})` },
      shape("circle", { r: 14 }),
      shape("text", {}, name),
    );
  const placed = electrodes.filter((each) => each.pos_mm);
  byId("electrodes").replaceChildren(...placed.map(dot));
  byId("contact").toggleAttribute("hidden", placed.length === 0);
  const having = (contact) => electrodes.filter((each) => each.contact === contact);
  const counts = { good: "good", bad: "bad", off: "switched off", unknown: "not known yet" };
  const found = Object.entries(counts).filter(([contact]) => having(contact).length);
  say("contact-count", found.map(([contact, words]) => `${having(contact).length} ${words}`).join(", "));
  const fault = ({ name, why }) => element("li", "doubted", element("b", "", name), ` ${why ?? "bad"}`);
  byId("contact-faults").replaceChildren(...having("bad").map(fault));
}
