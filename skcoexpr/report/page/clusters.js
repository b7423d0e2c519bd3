// The clusters at one K: their genes, and their profiles over the conditions.

const MOST_FOR_BAND = 500;
const SCALES = {
  standard: { title: "Standardised expression", note: "Each gene is in units of its own standard deviation, so weak and strong responses look alike." },
  log2: { title: "Log2 fold change", note: "Each gene is in log2 units about its own mean, and each panel has its own scale." },
};

const scaleOf = (row, scale) => (scale === "log2" ? 0.01 : genes.deviations[row] && 10 / genes.deviations[row]);
const sampleValue = (row, sample) => genes.values[slotOf[row] * nSamples + sample] * scaleOf(row, state.scale);
const conditionValue = (row, c, scale = state.scale) => genes.means[row * conditions.length + c] * scaleOf(row, scale);
const geneValues = (row) => range(nSamples).map((sample) => sampleValue(row, sample));
const geneProfile = (row) => conditions.map((_, c) => conditionValue(row, c));

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const below = Math.floor(place);
  return sorted[below] + (place - below) * (sorted[Math.ceil(place)] - sorted[below]);
}

function correlation(xs, ys) {
  const [a, b] = [xs, ys].map((values) => {
    const centre = mean(values);
    return values.map((value) => value - centre);
  });
  const dot = (u, v) => u.reduce((sum, value, i) => sum + value * v[i], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0;
}

// A counting sort, since memberships are whole thousandths: highest first, unknown last.
function rowsByMembership({ membership }) {
  const key = (row) => (membership[row] === MISSING ? 2001 : 1000 - membership[row]);
  const starts = new Int32Array(2003);
  for (let row = 0; row < nRows; row++) starts[key(row) + 1]++;
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
  const rows = new Int32Array(nRows);
  for (let row = 0; row < nRows; row++) rows[starts[key(row)]++] = row;
  return rows;
}

const partitionAt = (k = state.k) => data.partitions[ks.indexOf(k)];

function preservationOf(number) {
  const row = data.preservation?.cluster.indexOf(number) ?? -1;
  return row < 0 ? null : Object.fromEntries(Object.entries(data.preservation).map(([name, column]) => [name, column[row]]));
}

function clustersAt(k = state.k) {
  const partition = partitionAt(k);
  if (!partition.described) {
    partition.described = range(k).map((index) => ({
      partition,
      number: index + 1,
      rows: [],
      profiles: {},
      stability: partition.stability?.[index] ?? NaN,
      replication: partition.replication?.[index] ?? NaN,
      preservation: k === data.k ? preservationOf(index + 1) : null,
    }));
    for (const row of rowsByMembership(partition)) partition.described[partition.clusters[row] - 1]?.rows.push(row);
  }
  return partition.described;
}

const filledClusters = (k = state.k) => clustersAt(k).filter((cluster) => cluster.rows.length);
const titleOf = ({ number }) => `${Noun} ${number}`;
const hubsOf = ({ rows }, most) => rows.slice(0, most).map(rowName).join(", ");
// In units of its standard deviation.
const eigengeneOf = ({ partition, number }) =>
  Array.from(partition.eigengenes.subarray((number - 1) * nSamples, number * nSamples), (value) => value / 100);

function profileOf(cluster, scale = state.scale) {
  if (!cluster.profiles[scale]) {
    const some = evenlySpaced(cluster.rows, MOST_FOR_BAND);
    const values = new Float32Array(some.length);
    const profile = { mean: conditions.map(() => 0), low: [], high: [] };
    for (const row of cluster.rows) {
      for (let c = 0; c < conditions.length; c++) profile.mean[c] += conditionValue(row, c, scale) / cluster.rows.length;
    }
    for (let c = 0; c < conditions.length; c++) {
      for (let i = 0; i < some.length; i++) values[i] = conditionValue(some[i], c, scale);
      values.sort();
      profile.low.push(quantile(values, 0.1));
      profile.high.push(quantile(values, 0.9));
    }
    cluster.profiles[scale] = profile;
  }
  return cluster.profiles[scale];
}

const verdictOn = ({ z, preserved }) => (preserved ? "preserved" : Number.isFinite(z) ? "not preserved" : "preservation not tested");

function scoresOf({ rows, partition, replication, stability, preservation }) {
  const probability = rows.reduce((sum, row) => sum + decoded(partition.probabilities[row], 100), 0) / rows.length;
  return [["Probability", probability], ["replication", replication], ["stability", stability]]
    .filter(([, score]) => Number.isFinite(score))
    .map(([name, score]) => `${name}\u00a0${fixed(score)}`)
    .concat(preservation ? verdictOn(preservation) : [])
    .join(" · ");
}

function describeShape(cluster) {
  const means = profileOf(cluster, "log2").mean;
  const [low, high] = extentOf(means);
  const fold = 2 ** (high - low);
  if (fold < 1.1) return "Its mean changes by under 10%";
  const [top, bottom] = [high, low].map((value) => conditions[means.indexOf(value)].name);
  return `Highest in ${top}, ${fold < 10 ? fixed(fold, 1) : grouped(Math.round(fold))}-fold above ${bottom}`;
}

// The rows of the genes that the reader searched for, by cluster number.
function foundByCluster(found = state.found) {
  const { clusters } = partitionAt();
  const rows = new Map();
  for (const row of found.map((gene) => rowOf[gene])) {
    if (row < 0 || !clusters[row]) continue;
    if (!rows.has(clusters[row])) rows.set(clusters[row], []);
    rows.get(clusters[row]).push(row);
  }
  return rows;
}
