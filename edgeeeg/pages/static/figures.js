// Saves any figure as SVG, and its numbers as CSV (the macro `downloads` in templates/figures.html).
import { element, shape } from "./dom.js";

const PAINTS = ["fill", "fill-opacity", "fill-rule", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray",
  "stroke-linejoin", "stroke-linecap", "opacity", "paint-order", "vector-effect"];
const LETTERING = ["font-family", "font-size", "font-weight"];
const MARGIN_PX = 8;

// For a figure whose numbers or lines are not in the page: by its data-maker, any of
// svg(figure), csv(figure) which gives rows, and text() which gives the whole CSV file.
export const makers = {};

// A text that a spreadsheet would run as a formula gets a ' in front.
const csvCell = (cell) =>
  typeof cell === "string" ? `"${cell.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""').replaceAll(";", ",")}"` : (cell ?? "");

export const csvOf = (rows) => rows.map((row) => `${row.map(csvCell).join(",")}\n`).join("");

function copyStyles(from, to, names) {
  const style = getComputedStyle(from);
  for (const name of names) to.setAttribute(name, style.getPropertyValue(name));
}

// With what the stylesheet says of each part written into it, since the file will stand alone.
function styledCopy(svg) {
  const copy = svg.cloneNode(true);
  const parts = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((part, n) => {
    copyStyles(part, parts[n], part.matches("text") ? [...PAINTS, ...LETTERING] : PAINTS);
    parts[n].removeAttribute("class");
  });
  copy.removeAttribute("style");
  copy.setAttribute("overflow", "visible");
  return copy;
}

// Each line of the words around the drawings, where the browser has set it.
function* linesOf(figure) {
  const walker = document.createTreeWalker(figure, NodeFilter.SHOW_TEXT);
  const range = new Range();
  for (let node; (node = walker.nextNode()); ) {
    if (node.parentElement.closest("svg, script, .downloads")) continue;
    let line = null;
    for (const { 0: word, index } of node.data.matchAll(/\S+/g)) {
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      const box = range.getBoundingClientRect();
      if (line?.box.top === box.top) line.words.push(word);
      else if (box.width) yield (line = { box, words: [word], parent: node.parentElement });
    }
  }
}

export function svgOf(figure) {
  const whole = figure.getBoundingClientRect();
  const place = (box) => ({ x: box.left - whole.left + MARGIN_PX, y: box.top - whole.top + MARGIN_PX });
  const parts = [...figure.querySelectorAll("svg:not(svg svg)")].map((svg) => {
    const box = svg.getBoundingClientRect();
    const copy = styledCopy(svg);
    for (const [name, value] of Object.entries({ ...place(box), width: box.width, height: box.height })) {
      copy.setAttribute(name, value.toFixed(1));
    }
    return copy;
  });
  for (const { box, words, parent } of [...linesOf(figure)]) {
    const { x, y } = place(box);
    const text = shape("text", { x, y: y + 0.8 * box.height, fill: getComputedStyle(parent).color }, words.join(" "));
    copyStyles(parent, text, LETTERING);
    parts.push(text);
    if (parent.matches(".ruler span")) parts.push(shape("rect", { x: x - 4, y, width: 1, height: box.height, fill: "grey" }));
  }
  const [width, height] = [whole.width, whole.height].map((px) => Math.ceil(px + 2 * MARGIN_PX));
  const paper = shape("rect", { width, height, fill: "white" });
  return new XMLSerializer().serializeToString(shape("svg", { width, height, viewBox: `0 0 ${width} ${height}` }, paper, ...parts));
}

// In the colours of print, even if the screen is dark.
function onPaper(make) {
  document.documentElement.classList.add("on-paper");
  try {
    return make();
  } finally {
    document.documentElement.classList.remove("on-paper");
  }
}

async function saveFigure(button) {
  const { name, maker, numbers } = button.closest(".downloads").dataset;
  const figure = button.closest("figure");
  const own = makers[maker] ?? {};
  const table = async () => (own.text ? own.text() : csvOf(own.csv?.(figure) ?? JSON.parse(numbers)));
  const content = button.value === "svg" ? onPaper(() => (own.svg ?? svgOf)(figure)) : await table();
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([content], { type: button.value === "svg" ? "image/svg+xml" : "text/csv" }));
  link.download = `${name.toLowerCase().replace(/[^\p{L}\d]+/gu, "-")}.${button.value}`;
  link.click();
  URL.revokeObjectURL(link.href);
}

addEventListener("click", ({ target }) => target.matches(".downloads button") && saveFigure(target));
document.body.classList.add("scripted");
