// What drives each cluster. A variable has a value for each sample: a number, or a place among its `levels`.

const { variables } = samples;
const isDesign = ({ kind }) => kind === "factor" || kind === "interaction";
const isSignificant = ({ score }) => score >= -Math.log10(limits.significant);
// Marks what helped to make the clusters, and so is no independent test of them.
const dagger = (name) => (data.circular.includes(name) ? "\u00a0†" : "");
const percent = (share) => (share < 0.005 ? "<1%" : share >= 0.995 ? ">99%" : `${Math.round(100 * share)}%`);
const knownSamples = ({ values }) => range(nSamples).filter((sample) => !Number.isNaN(values[sample]));
const valueName = ({ levels, values }, sample) =>
  (Number.isNaN(values[sample]) ? "unknown" : levels ? levels[values[sample]] : numeral(values[sample]));

// The samples of each level.
function groupsOf(variable) {
  if (!variable.groups) {
    variable.groups = variable.levels.map(() => []);
    for (const sample of knownSamples(variable)) variable.groups[variable.values[sample]].push(sample);
  }
  return variable.groups;
}

// The cluster's rows in the partition's table of "drivers" or of "traits".
function testsOf(cluster, kind) {
  const table = cluster.partition[kind];
  return (cluster[kind] ??= range(table?.cluster.length ?? 0)
    .filter((i) => table.cluster[i] === cluster.number && Number.isFinite(table.effect[i]))
    .map((i) => ({ name: table.name[i], effect: table.effect[i], score: table.score[i] })));
}

// The significant drivers, strongest first.
const driversOf = (cluster) =>
  testsOf(cluster, "drivers")
    .filter(isSignificant)
    .map((test) => ({ ...test, variable: variables.find(({ name }) => name === test.name) }))
    .filter(({ variable }) => variable)
    .sort((a, b) => b.effect - a.effect);

// Modules never saw the design, so one that follows something else is drawn against that.
function isProfiled(cluster, driver = driversOf(cluster)[0]) {
  return hasProfiles && (!areModules || !driver || isDesign(driver.variable));
}

function describeDriver(cluster, driver = driversOf(cluster)[0]) {
  if (!driver) {
    const isTested = testsOf(cluster, "drivers").some((test) => variables.some(({ name, kind }) => name === test.name && kind !== "depth"));
    return isTested ? "No driver was found" : hasProfiles ? describeShape(cluster) : "No factor or trait could be tested";
  }
  const { variable, name, effect } = driver;
  const [eigengene, share] = [eigengeneOf(cluster), `${percent(effect)} of variance`];
  if (variable.levels) {
    const means = groupsOf(variable).map((group) => mean(group.map((sample) => eigengene[sample])));
    // A dip is named by its lowest group, and a peak by its highest.
    const [[low, high], middle] = [extentOf(means), quantile(Float64Array.from(means).sort(), 0.5)];
    const isDip = means.length > 2 && middle - low > high - middle;
    const level = (variable.shortLevels ??= shortenAll(variable.levels, 30))[means.indexOf(isDip ? low : high)];
    return `Goes with ${name} (${share}), ${isDip ? "lowest" : means.length > 2 ? "highest" : "higher"} ${/^-?\d/.test(level) ? "at" : "in"} ${level}`;
  }
  // The tested correlation allows for the batches, which the plain one does not.
  const [xs, ys] = [variable.values, eigengene].map((values) => knownSamples(variable).map((sample) => values[sample]));
  const slope = testsOf(cluster, "traits").find((test) => test.name === name)?.effect ?? correlation(xs, ys);
  return `${slope > 0 ? "Rises" : "Falls"} with ${name} (${share})`;
}

const describeCluster = (cluster, driver) => (hasProfiles && !areModules ? describeShape(cluster) : describeDriver(cluster, driver));

const doubtsAbout = ({ partition, number }) => partition.flags[number - 1];
