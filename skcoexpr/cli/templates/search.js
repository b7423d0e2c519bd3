"use strict";
const MOST_ROWS = 200;
const genes = JSON.parse(document.getElementById("genes").textContent);
const lowered = genes.id.map((id) => id.toLowerCase());
const rowsOf = new Map();
lowered.forEach((id, row) => rowsOf.set(id, [...(rowsOf.get(id) ?? []), row]));

function containing(text) {
  return lowered.flatMap((id, row) => (id.includes(text) ? [row] : []));
}

// An id may hold spaces or commas, so the text is first tried whole, then by line, then by word.
function find(text) {
  const whole = text.toLowerCase();
  const rows = [...(rowsOf.get(whole) ?? []), ...containing(whole)];
  if (rows.length) return { rows: [...new Set(rows)], missing: [] };
  const words = text
    .split("\n")
    .map((line) => line.trim())
    .flatMap((line) => (rowsOf.has(line.toLowerCase()) ? [line] : line.split(/[\s,;]+/)))
    .filter(Boolean);
  return {
    rows: [...new Set(words.flatMap((word) => rowsOf.get(word.toLowerCase()) ?? []))],
    missing: words.filter((word) => !rowsOf.has(word.toLowerCase())),
  };
}

// Ids only ever go through textContent, so none is read as HTML.
function addRow(body, row) {
  const line = body.insertRow();
  const [id, cluster, probability] = [0, 1, 2].map(() => line.insertCell());
  id.textContent = genes.id[row];
  probability.className = "number";
  if (genes.cluster[row]) {
    const link = cluster.appendChild(document.createElement("a"));
    link.href = `#cluster-${genes.cluster[row]}`;
    link.textContent = `Cluster ${genes.cluster[row]}`;
    probability.textContent = genes.probability[row].toFixed(2);
  } else {
    cluster.textContent = `Left out: ${genes.reasons[genes.reason[row]]}`;
  }
}

function show(text) {
  const { rows, missing } = text ? find(text) : { rows: [], missing: [] };
  const table = document.getElementById("found");
  table.hidden = !rows.length;
  table.tBodies[0].replaceChildren();
  rows.slice(0, MOST_ROWS).forEach((row) => addRow(table.tBodies[0], row));
  let status = text ? `${rows.length.toLocaleString("en")} found.` : "";
  if (rows.length > MOST_ROWS) status += ` The first ${MOST_ROWS} are shown.`;
  if (missing.length) {
    const more = missing.length > 10 ? ` and ${missing.length - 10} more` : "";
    status += ` Not in the count table: ${missing.slice(0, 10).join(", ")}${more}.`;
  }
  document.getElementById("status").textContent = status;
}

document.getElementById("query").addEventListener("input", (event) => show(event.target.value.trim()));
