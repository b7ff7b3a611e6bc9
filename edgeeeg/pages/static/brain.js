// The sources of one moment on each view of the cortex (templates/brain.html), and their list.
import { element, shape } from "./dom.js";

export const TRAIL_S = 8;

const COLOURS = 8;
const TRAIL_STEP_S = 0.4;
const LETTER_MM = 6.7; // of a name, about

// By its id alone, so that it keeps its colour whatever else comes and goes.
export const colourOf = (id) => `colour-${id % COLOURS}`;

const areaNames = JSON.parse(document.querySelector(".brain")?.dataset.areas ?? "{}");

export const nameOf = ({ region, area }) => (areaNames[area] ? `${region} (${areaNames[area]})` : region);

export function describeSource({ band_hz, radius95_mm, moment_nAm }) {
  const band = band_hz?.map((hz) => +hz.toFixed(1)).join("–");
  const sizes = `within ${Math.round(radius95_mm)} mm · ${Math.round(moment_nAm)} nAm`;
  return band ? `${band} Hz · ${sizes}` : sizes;
}

// `rows` are those of sources.jsonl, in order of time. The last is drawn, and the rest are trails.
export function drawBrain(root, rows, chosen = null) {
  const sources = rows.at(-1)?.sources ?? [];
  const named = sources.find(({ id }) => id === chosen) ?? sources[0];
  const trails = new Map(sources.map(({ id }) => [id, trailOf(id, rows)]));
  const inFront = [...sources.filter((source) => source !== named).reverse(), ...(named ? [named] : [])];
  for (const layer of root.querySelectorAll("g.now")) {
    const view = { ...JSON.parse(layer.dataset.projection), box: layer.ownerSVGElement.viewBox.baseVal };
    const near = inFront.filter(({ mni_mm }) => view.hemisphere * mni_mm[0] > -view.midline_mm);
    layer.replaceChildren(...near.map((source) => sourceMark(view, source, trails.get(source.id), source === named)));
  }
}

// A button for each. One that stays is kept, so that it keeps the focus and a press is not lost.
export function listSources(list, sources, chosen = null) {
  const ids = sources.map(({ id }) => `${id}`);
  for (const old of [...list.children]) if (!ids.includes(old.dataset.source)) old.remove();
  sources.forEach((source, n) => {
    const button = list.querySelector(`[data-source="${source.id}"]`) ?? sourceButton(source.id);
    button.children[1].textContent = nameOf(source);
    button.children[2].textContent = describeSource(source);
    button.ariaPressed = source.id === chosen;
    if (list.children[n] !== button) list.insertBefore(button, list.children[n]);
  });
}

// Calls `choose(id)` when a source under `root` is picked, on the brain or in the list.
export function onSourceChosen(root, choose) {
  const pick = (selector) => (event) => {
    const picked = event.target.closest(selector);
    if (picked) choose(+picked.dataset.source);
  };
  root.addEventListener("pointerdown", pick("g[data-source]")); // it is redrawn before a click ends
  root.addEventListener("click", pick("button[data-source]"));
}

// The rows of a CSV file.
export function sourceNumbers(rows) {
  const header = "t_s id mni_x_mm mni_y_mm mni_z_mm radius95_mm moment_nAm region area".split(" ");
  const cells = (t, { id, mni_mm, radius95_mm, moment_nAm, region, area }) => [t, id, ...mni_mm, radius95_mm, moment_nAm, region, area];
  return [header, ...rows.flatMap(({ t, sources }) => sources.map((source) => cells(t, source)))];
}

function sourceButton(id) {
  const button = element("button", colourOf(id), element("b", "", id), element("span"), element("small"));
  button.dataset.source = id;
  return button;
}

// Where it has been, from now backwards, each with its age as a share of TRAIL_S.
function trailOf(id, rows) {
  const trail = [];
  let last_s = Infinity;
  for (const { t, sources } of rows.toReversed()) {
    const age = (rows.at(-1).t - t) / TRAIL_S;
    if (age >= 1) break;
    const source = sources.find((each) => each.id === id);
    if (source && last_s - t >= TRAIL_STEP_S) {
      trail.push({ age, mni_mm: source.mni_mm });
      last_s = t;
    }
  }
  return trail;
}

function projected({ rightwards, downwards }, mni_mm) {
  return [rightwards, downwards].map((axis) => axis.reduce((sum, share, n) => sum + share * mni_mm[n], 0));
}

function sourceMark(view, source, trail, named) {
  const [cx, cy] = projected(view, source.mni_mm);
  const steps = trail.slice(1).map(({ age, mni_mm }, n) => {
    const d = `M${projected(view, trail[n].mni_mm)}L${projected(view, mni_mm)}`;
    return shape("path", { class: "trail", d, opacity: (1 - age).toFixed(2) });
  });
  const words = named ? `${source.id} ${areaNames[source.area] ?? source.region}` : `${source.id}`;
  const half_mm = (LETTER_MM * words.length) / 2;
  const x = Math.max(view.box.x + half_mm, Math.min(cx, view.box.x + view.box.width - half_mm));
  return shape(
    "g",
    { class: `source ${colourOf(source.id)}${named ? " named" : ""}`, "data-source": source.id },
    shape("circle", { class: "radius", cx, cy, r: source.radius95_mm }),
    ...steps,
    shape("circle", { class: "reach", cx, cy, r: 12 }),
    shape("circle", { class: "centre", cx, cy, r: 4 }),
    shape("text", { x, y: Math.max(named ? cy - 7 : cy + 14, view.box.y + 10), "text-anchor": "middle" }, words),
  );
}
