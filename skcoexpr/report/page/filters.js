// Which clusters are shown, and in what order.

const MANY_CLUSTERS = 12;
const FILTERS = ["sort", "driver", "holds", "terms", "word", "least"];
const bestTerm = (cluster) => hitsOf(cluster)[0]?.score ?? 0;

// The driver that the reader asks for, or else the strongest.
function shownDriver(cluster) {
  const wanted = variables[state.filter.driver];
  return driversOf(cluster).find(({ variable }) => !wanted || variable === wanted);
}

// Higher comes first.
const RANKS = {
  tree: ({ partition, number }) => partition.tree.leaves.length - partition.tree.leaves.indexOf(number),
  number: ({ number }) => -number,
  size: ({ rows }) => rows.length,
  driver: (cluster) => shownDriver(cluster)?.effect ?? 0,
  terms: bestTerm,
  replication: ({ replication }) => replication,
  preservation: ({ preservation }) => preservation?.z,
};
const HOLDS = {
  holds: ({ replication }) => replication >= limits.replicated,
  sound: (cluster) => !doubtsAbout(cluster).length,
  doubtful: (cluster) => doubtsAbout(cluster).length > 0,
  preserved: ({ preservation }) => preservation?.preserved === 1,
  lost: ({ preservation }) => preservation?.preserved === 0 && Number.isFinite(preservation.z),
};

function passes(cluster) {
  const { driver, holds, terms, word, least } = state.filter;
  const hasWord = ({ term }) => `${data.terms.ids[term]} ${termName(term)}`.toLowerCase().includes(word.toLowerCase());
  return cluster.rows.length >= +least
    && (!driver || (driver === "none") === !shownDriver(cluster))
    && (!holds || HOLDS[holds](cluster))
    && (!terms || (terms === "none") === !hitsOf(cluster).length)
    && (!word || hitsOf(cluster).some(hasWord));
}

function shownClusters() {
  const rank = (cluster) => {
    const value = cluster.rows.length ? RANKS[state.filter.sort](cluster) : NaN;
    return Number.isFinite(value) ? value : -1e9;
  };
  return clustersAt().filter(passes).sort((a, b) => rank(b) - rank(a));
}

// The branches of the tree that hold several clusters, largest first, and then the lone clusters.
function inBranches(clusters) {
  const { leaves, branches } = partitionAt().tree;
  const all = [...new Set(branches)]
    .map((branch) => filledClusters().filter(({ number }) => branches[leaves.indexOf(number)] === branch))
    .filter((members) => members.length > 1)
    .sort((a, b) => b.length - a.length);
  const lone = clustersAt().filter((cluster) => !all.some((members) => members.includes(cluster)));
  return [...all, lone]
    .map((members, index) => ({ number: members === lone ? 0 : index + 1, members, shown: clusters.filter((c) => members.includes(c)) }))
    .filter(({ shown }) => shown.length);
}

const readFilter = () => Object.fromEntries(FILTERS.map((name) => [name, byId(`filter-${name}`)?.value.trim() ?? ""]));

byId("filter-driver")?.lastElementChild.before(...variables.map(({ name }, index) => element("option", { value: index }, shorten(name, 30))));
byId("filter-sort").value = data.k > MANY_CLUSTERS ? "tree" : "number";
state.filter = readFilter();
byId("filters").addEventListener("input", () => update({ filter: readFilter() }));
byId("filter-clear").addEventListener("click", () => {
  for (const control of byId("filters").querySelectorAll("input, select:not(#filter-sort)")) control.value = "";
  update({ filter: readFilter() });
  byId("filter-sort").focus();
});
