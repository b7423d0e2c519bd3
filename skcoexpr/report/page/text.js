// Elements and words. Users' names only ever become text nodes, so none is read as HTML.

const byId = (id) => document.getElementById(id);
const range = (length) => Array.from({ length }, (_, index) => index);
const grouped = new Intl.NumberFormat("en").format;
const countOf = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
const fixed = (number, digits = 2) => (Number.isFinite(number) ? number.toFixed(digits) : "");
const numeral = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;
const extentOf = (values) => [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
const padded = ([low, high], share = 0.04) => [low - (share * (high - low) || 1), high + (share * (high - low) || 1)];

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") node.addEventListener("click", value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

const element = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// P-values travel as minus their logarithm.
function pValue(score, digits = 2) {
  if (!Number.isFinite(score)) return "";
  return score > 3 ? (10 ** -score).toExponential(digits - 1) : (10 ** -score).toPrecision(digits);
}

// Names often differ only at their end, so some of that is kept.
function shorten(text, limit, tail = Math.floor(limit / 3)) {
  const letters = [...text];
  if (letters.length <= limit) return text;
  return `${letters.slice(0, limit - tail - 1).join("")}…${letters.slice(letters.length - tail).join("")}`;
}

// Cuts all the names at the place that leaves the most of them distinct.
function shortenAll(names, limit) {
  if (names.every(({ length }) => length <= limit)) return names;
  const cuts = [Math.floor(limit / 3), ...range(limit).reverse()].map((tail) => names.map((name) => shorten(name, limit, tail)));
  return cuts.reduce((best, cut) => (new Set(cut).size > new Set(best).size ? cut : best));
}

// Plotly reads tags, entities, templates and TeX in every label.
function literal(text) {
  return String(text)
    .replace(/[\u0000-\u001f]/g, " ")
    .replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function evenlySpaced(items, most) {
  if (items.length <= most) return [...items];
  return range(most).map((index) => items[Math.floor(((index + 0.5) * items.length) / most)]);
}

// Fills `list` a page at a time, and returns the button that adds the next page.
function paged(list, items, draw, pageSize) {
  let shown = 0;
  const more = element("button", { class: "more on-screen", onclick: addPage });
  function addPage() {
    list.append(...items.slice(shown, (shown += pageSize)).map(draw));
    more.textContent = `Show more (${grouped(items.length - shown)} left)`;
    more.hidden = shown >= items.length;
  }
  addPage();
  return more;
}

// Each column has a `title`, a `cell` function, and perhaps `isNumber`.
function showTable(container, columns, items, pageSize = 100) {
  const cell = (tag, column, content) => element(tag, column.isNumber ? { class: "number" } : {}, content);
  const head = element("thead", {}, element("tr", {}, columns.map((c) => cell("th", c, c.title))));
  const body = element("tbody");
  const row = (item) => element("tr", {}, columns.map((c) => cell("td", c, c.cell(item))));
  container.replaceChildren(element("table", {}, head, body), paged(body, items, row, pageSize));
  container.scrollTop = 0;
}
