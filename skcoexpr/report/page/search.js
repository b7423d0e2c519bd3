// Finding genes by id or symbol, one at a time or from a pasted list.

const MOST_PANELS = 12;
let index;

function buildIndex() {
  const byName = new Map();
  const add = (name, gene) => byName.get(name)?.push(gene) ?? byName.set(name, [gene]);
  for (const names of [genes.ids, genes.symbols ?? []]) {
    names.forEach((name, gene) => name && add(name.toLowerCase(), gene));
  }
  // An Ensembl id is the same gene whatever its version. Other names with dots, as AC004.1, are not.
  genes.ids.forEach((id, gene) => withoutVersion(id) !== id && add(withoutVersion(id).toLowerCase(), gene));
  return byName;
}

const withoutVersion = (name) => name.replace(/^(ens[a-z]*\d+)\.\d+$/i, "$1");

// Quotes come with a list from R or Python, and an apostrophe with a name that this page copied.
function named(word) {
  const name = word.toLowerCase();
  const bare = name.replace(/^["']|["']$/g, "");
  return index.get(name) ?? index.get(bare) ?? index.get(withoutVersion(bare));
}

function containing(text) {
  const part = text.toLowerCase();
  const found = [];
  for (const [name, list] of index) if (name.includes(part)) found.push(...list);
  return found;
}

// A name may hold spaces or commas, so the text is tried whole, then by line or cell, then by word.
function find(text) {
  index ??= buildIndex();
  const whole = text ? named(text) ?? containing(text) : [];
  if (whole.length || !text) return { found: [...new Set(whole)], missing: [] };
  const words = text
    .split(/[\r\n\t]+/)
    .map((cell) => cell.trim())
    .flatMap((cell) => (named(cell) ? [cell] : cell.split(/[\s,;]+/)))
    .filter(Boolean);
  return {
    found: [...new Set(words.flatMap((word) => named(word) ?? []))],
    missing: [...new Set(words.filter((word) => !named(word)))],
  };
}

let missingNames = [];

function showFound() {
  const { found } = state;
  const byCluster = foundByCluster();
  const nClustered = [...byCluster.values()].reduce((sum, rows) => sum + rows.length, 0);
  const status = byId("query").value.trim() ? [`${grouped(found.length)} found.`] : [];
  if (found.length > 1) status.push(`${grouped(nClustered)} of them in ${countOf(byCluster.size, noun)}.`);
  const nDrawn = hasProfiles ? nClustered : [...byCluster.values()].flat().filter(isCarried).length;
  if (nDrawn < nClustered) status.push(`The table is too large for the page to hold every gene's values, so ${grouped(nClustered - nDrawn)} cannot be drawn.`);
  if (missingNames.length) {
    const more = missingNames.length > 10 ? ` and ${grouped(missingNames.length - 10)} more` : "";
    status.push(`Not in the count table: ${missingNames.slice(0, 10).join(", ")}${more}.`);
  }
  byId("status").textContent = status.join(" ");
  byId("results").hidden = !found.length;
  byId("found-genes").hidden = !nDrawn;
  const where = (gene) => (clusterOfGene(gene) ? opener(clustersAt()[clusterOfGene(gene) - 1], "") : `Left out: ${whyLeftOut(gene)}`);
  showTable(byId("found"), [...NAME_COLUMNS, { title: Noun, cell: where }, ...SCORE_COLUMNS], found, 200);
}

// Genes are drawn over their clusters' profiles, or else each against its cluster's driver.
function foundFigure(width) {
  const found = foundByCluster();
  const size = ({ number }) => found.get(number)?.length ?? 0;
  const items = clustersAt().filter(size).sort((a, b) => size(b) - size(a)).flatMap((cluster) => {
    if (hasProfiles) return { title: `<b>${titleOf(cluster)}</b>  ${grouped(size(cluster))} of ${countOf(cluster.rows.length, "gene")}`, cluster };
    return found.get(cluster.number).filter(isCarried).slice(0, MOST_PANELS).map((row) =>
      ({ title: `<b>${literal(shorten(rowName(row), 20))}</b>  ${titleOf(cluster)}`, ys: geneValues(row), variable: driversOf(cluster)[0]?.variable }));
  });
  return items.length ? panelGrid(items.slice(0, MOST_PANELS), width) : null;
}

function search() {
  const { found, missing } = find(byId("query").value.trim());
  missingNames = missing;
  update({ found });
}

let typing;
byId("query").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(search, 150);
});
onChange(["k", "found"], showFound);
addFigure("found-genes", foundFigure, { fields: ["k", "scale", "found"] });
byId("save-found").addEventListener("click", () => saveGenes("genes", state.found));
