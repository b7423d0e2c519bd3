// One cluster, opened: its profile, eigengene, drivers, network, genes and terms.

const N_HUBS = 10;
const dialog = byId("detail");
const openCluster = () => clustersAt()[state.cluster - 1];
const openGenes = () => openCluster().rows.map((row) => genes.fitted[row]);

const NAME_COLUMNS = [
  { title: "Gene", cell: (gene) => genes.ids[gene] },
  ...(genes.symbols ? [{ title: "Symbol", cell: (gene) => genes.symbols[gene] }] : []),
];
const SCORE_COLUMNS = [
  { title: "Membership", isNumber: true, cell: (gene) => fixed(membershipOf(gene), 3) },
  { title: "Probability", isNumber: true, cell: (gene) => fixed(probabilityOf(gene)) },
  ...(genes.change ? [{ title: "Change FDR", isNumber: true, cell: (gene) => pValue(genes.change[gene]) }] : []),
];

const DRIVER_COLUMNS = [
  { title: "Factor or trait", cell: ({ name }) => name + dagger(name) },
  { title: "Share of variance", isNumber: true, cell: ({ effect }) => percent(effect) },
  { title: "Adjusted p", isNumber: true, cell: ({ score }) => pValue(score) },
];

function profileFigure(cluster, width) {
  const hubs = geneTraces(cluster.rows.slice(0, N_HUBS), ({ color }) => ({ color: translucent(color, 0.45), width: 0.8 }));
  const traces = [...hubs, ...profileTraces(cluster, true), ...foundTraces(foundByCluster().get(cluster.number) ?? [])];
  return { traces, layout: detailLayout(width, valueAxis()) };
}

// A variable, or none for the conditions of a profile or a swarm of all samples.
function drawnAgainst(cluster) {
  if (state.against !== undefined) return state.against;
  return isProfiled(cluster) ? null : driversOf(cluster)[0]?.variable;
}

function eigengeneFigure(cluster, width) {
  const [ys, variable, title] = [eigengeneOf(cluster), drawnAgainst(cluster), "Eigengene (standardised)"];
  if (variable || !hasProfiles) return scatterFigure(ys, variable, title, width);
  const traces = series.map((line, index) => {
    const members = range(nSamples).filter((sample) => conditions[conditionOf[sample]].line === index);
    const aside = (index - (series.length - 1) / 2) * (placeMargin / series.length);
    return {
      x: members.map((sample) => conditions[conditionOf[sample]].x + aside),
      y: members.map((sample) => ys[sample]),
      mode: "markers",
      marker: { color: translucent(line.color, 0.75), symbol: line.symbol, size: 8, line: { color: "white", width: 0.5 } },
      name: literal(line.name),
      ...hover(members.map((sample) => `${describeSample(sample)}<br>${fixed(ys[sample])}`)),
    };
  });
  return { traces, layout: detailLayout(width, valueAxis(title)) };
}

function detailLayout(width, yaxis) {
  const margin = { l: 50, r: 15, t: 28, b: roomBelow(width - 65) };
  return { height: 230 + margin.b, margin, xaxis: placeAxis(width - 65), yaxis, ...groupLegend };
}

function termEntry(cluster, leader) {
  const { term, similar } = leader;
  const folded = similar.length ? ` · ${countOf(similar.length, "similar term")}` : "";
  const summary = element("summary", {}, termName(term), element("small", {}, describeHit(leader) + folded));
  const entry = element("details", { class: "term" }, summary);
  const fill = () => entry.append(element(
    "div",
    {},
    data.terms.descriptions[term] && element("p", { class: "aside" }, data.terms.ids[term]),
    element("p", {}, cluster.rows.filter((row) => leader.rows.has(row)).map(rowName).join(", ")),
    element("ul", {}, similar.map((hit) => element("li", {}, termName(hit.term), " ", element("small", {}, describeHit(hit))))),
  ));
  entry.addEventListener("toggle", fill, { once: true });
  return entry;
}

function showTerms(cluster) {
  const [leaders, list] = [foldedTerms(cluster), element("div")];
  const nTerms = hitsOf(cluster).length;
  const none = cluster.partition.enrichment ? `No term is enriched in this ${noun}.` : "Terms were not tested at this K.";
  byId("detail-term-count").textContent = nTerms > leaders.length ? `${grouped(nTerms)} enriched, folded into ${grouped(leaders.length)}` : "";
  byId("detail-terms").replaceChildren(nTerms ? list : none, paged(list, leaders, (leader) => termEntry(cluster, leader), 50));
}

function showDetail() {
  const cluster = openCluster();
  if (!cluster) return;
  const size = `${countOf(cluster.rows.length, "gene")}, at K = ${state.k}`;
  byId("detail-title").replaceChildren(`${titleOf(cluster)} `, element("small", {}, size), ...flags(cluster));
  byId("detail-facts").textContent = [describeCluster(cluster), scoresOf(cluster)].filter(Boolean).join(". ");
  byId("detail-hubs").replaceChildren(element("strong", {}, "Hub genes: "), hubsOf(cluster, N_HUBS));
  byId("against").value = variables.indexOf(drawnAgainst(cluster));
  if (byId("detail-drivers")) showTable(byId("detail-drivers"), DRIVER_COLUMNS, [...testsOf(cluster, "drivers")].sort((a, b) => b.score - a.score));
  showTable(byId("detail-genes"), [...NAME_COLUMNS, ...SCORE_COLUMNS], openGenes());
  showTerms(cluster);
  if (!dialog.open) dialog.showModal();
}

function stepCluster(step) {
  const isShown = clustersAsShown().includes(openCluster());
  const numbers = (isShown ? clustersAsShown() : filledClusters()).map(({ number }) => number);
  update({ cluster: numbers.at((numbers.indexOf(state.cluster) + step) % numbers.length) });
}

onChange(["cluster"], showDetail);
for (const [id, build] of [["profile", profileFigure], ["eigengene", eigengeneFigure], ["network", networkFigure]]) {
  const options = { fields: ["k", "cluster", "scale", "found", "against"], least: 280, name: () => `cluster_${state.cluster}_${id}` };
  addFigure(id, (width) => openCluster() && build(openCluster(), width), options);
}
byId("against").append(...[hasProfiles ? "the conditions" : "nothing", ...variables.map(({ name }) => name)]
  .map((name, index) => element("option", { value: index - 1 }, shorten(name, 30))));
byId("against").addEventListener("change", ({ target }) => update({ against: variables[target.value] ?? null }));
byId("detail-previous").addEventListener("click", () => stepCluster(-1));
byId("detail-next").addEventListener("click", () => stepCluster(1));
byId("detail-close").addEventListener("click", () => dialog.close());
dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close());
dialog.addEventListener("close", () => dialog.open || update({ cluster: null, against: undefined }));
byId("save-genes").addEventListener("click", () => saveGenes(`cluster_${state.cluster}`, openGenes()));
copyOnClick("copy-ids", () => asLines(openGenes().map((gene) => [genes.ids[gene]])));
copyOnClick("copy-symbols", () => asLines(openGenes().map((gene) => [geneName(gene)])));
