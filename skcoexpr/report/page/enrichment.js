// What the clusters stand for: terms by cluster.

const MOST_DOT_TERMS = 45;
// The least width of a cluster along an axis.
const clusterWidth = () => (state.k > 99 ? 16 : state.k > 30 ? 12 : 17);
const allHits = () => clustersAt().flatMap(hitsOf);
const clusterAxis = (more) => axis(Noun, { range: [0.4, state.k + 0.6], tickvals: range(state.k).map((i) => i + 1), tickangle: 0, tickfont: { size: state.k > 30 ? 8.5 : 11 }, ...more });
const openAtPoint = ({ x }) => clustersAt()[x - 1].rows.length && update({ cluster: x });

// Every cluster's best term comes before any cluster's second.
function leadingTerms() {
  const leaders = clustersAt().flatMap((cluster) => foldedTerms(cluster, 5).map((hit, rank) => ({ ...hit, rank })));
  const chosen = new Map();
  for (const hit of leaders.sort((a, b) => a.rank - b.rank || b.score - a.score)) {
    if (chosen.size < Math.max(MOST_DOT_TERMS, state.k) && !chosen.has(hit.term)) chosen.set(hit.term, hit);
  }
  return [...chosen.values()].sort((a, b) => a.cluster - b.cluster || a.rank - b.rank).map(({ term }) => term);
}

function dotsFigure(width) {
  const terms = leadingTerms();
  if (!terms.length) return null;
  const hits = allHits().filter(({ term }) => terms.includes(term));
  const scores = hits.map(({ score }) => score);
  const trace = {
    x: hits.map(({ cluster }) => cluster),
    y: hits.map(({ term }) => terms.indexOf(term)),
    mode: "markers",
    marker: {
      size: hits.map(({ fold }) => Math.min(16, 5 + 2.4 * Math.log2(Math.max(1, fold)))),
      color: scores,
      cmin: 1,
      cmax: Math.max(3, Math.ceil(quantile(Float32Array.from(scores).sort(), 0.9))),
      colorscale: [[0, "#a6d4ee"], [0.5, BLUE], [1, "#081d40"]],
      colorbar: colorbar("−log10 adjusted p", { y: 1, yanchor: "top" }),
      line: { width: 0 },
      opacity: 1,
    },
    ...hover(hits.map((hit) => `${literal(shorten(termName(hit.term), 90))}<br>${Noun} ${hit.cluster}: ${describeHit(hit)}`)),
  };
  const grid = { showgrid: true, gridcolor: "#edf0f3" };
  const names = terms.map((term) => shorten(termName(term), 55, 0));
  const yaxis = axis("", { ...namedTicks(names, { limit: 55 }), ...grid, automargin: false, range: [terms.length - 0.3, -0.7] });
  const wanted = Math.max(440 + clusterWidth() * state.k, Math.min(width, 520 + 40 * state.k));
  // Margins that plotly has to find cost it a second and a third drawing.
  const margin = { l: 20 + 5.9 * Math.max(...names.map((name) => name.length)), r: 75, t: 10, b: 42, autoexpand: false };
  const layout = { width: wanted, height: Math.max(210, 60 + 17 * terms.length), margin, xaxis: clusterAxis({ ...grid, automargin: false }), yaxis };
  return { traces: [trace], layout, click: openAtPoint };
}

const TERM_COLUMNS = {
  cluster: (hit) => hit.cluster,
  term: (hit) => data.terms.ids[hit.term],
  description: (hit) => data.terms.descriptions[hit.term],
  overlap: (hit) => hit.overlap,
  term_size: (hit) => hit.size,
  fold_enrichment: (hit) => +hit.fold.toPrecision(4),
  adjusted_p_value: (hit) => +pValue(hit.score, 3),
  genes: (hit) => [...rowsOfHit(clustersAt()[hit.cluster - 1], hit)].map(rowName).join(", "),
};

if (byId("enrichment")) {
  onChange(["k"], () => {
    const isEmpty = !partitionAt().enrichment?.term.length;
    byId("dots").hidden = isEmpty;
    byId("no-terms").hidden = !isEmpty || !partitionAt().enrichment;
  });
  byId("save-terms").addEventListener("click", () => saveTable("enrichment", TERM_COLUMNS, allHits()));
}
addFigure("dots", dotsFigure, { fields: ["k"], name: () => "enrichment" });
