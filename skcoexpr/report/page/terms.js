// Each cluster's enriched terms, with near-duplicates folded together.

const SAME_TERM = 0.5;
const termName = (term) => data.terms.descriptions[term] || data.terms.ids[term];

// The cluster's significant terms, most significant first.
function hitsOf({ partition, number }) {
  if (!partition.hits) {
    const table = partition.enrichment;
    partition.hits = range(partition.k).map(() => []);
    table?.cluster.forEach((cluster, i) => {
      const { term, overlap, size, fold, score } = table;
      partition.hits[cluster - 1].push({ cluster, term: term[i], overlap: overlap[i], size: size[i], fold: fold[i], score: score[i] });
    });
  }
  return partition.hits[number - 1];
}

// The rows of the term's genes that are in the cluster.
function rowsOfHit({ partition, number }, hit) {
  if (!hit.rows) {
    const { starts, steps } = data.terms;
    hit.rows = new Set();
    for (let i = starts[hit.term], row = 0; i < starts[hit.term + 1]; i++) {
      row += steps[i];
      if (partition.clusters[row] === number) hit.rows.add(row);
    }
  }
  return hit.rows;
}

function jaccard(a, b) {
  if (Math.min(a.size, b.size) < SAME_TERM * Math.max(a.size, b.size, 1)) return 0;
  let shared = 0;
  for (const row of a) shared += b.has(row);
  return shared / (a.size + b.size - shared);
}

// Each term goes under the first leading term that has much the same genes in this cluster.
function foldedTerms(cluster, most = Infinity) {
  const leaders = [];
  for (const hit of hitsOf(cluster)) {
    if (leaders.length === most) break;
    const rows = rowsOfHit(cluster, hit);
    const leader = leaders.find((other) => jaccard(other.rows, rows) >= SAME_TERM);
    if (leader) leader.similar.push(hit);
    else leaders.push({ ...hit, similar: [] });
  }
  return leaders;
}

// Its leading terms, or else its hub genes.
const headline = (cluster, most) => foldedTerms(cluster, most).map(({ term }) => termName(term)).join("; ") || `Hubs: ${hubsOf(cluster, 4)}`;

const describeHit = (hit) =>
  `${grouped(hit.overlap)} of its ${countOf(hit.size, "gene")} · ${fixed(hit.fold, 1)}-fold · adjusted p ${pValue(hit.score)}`;
