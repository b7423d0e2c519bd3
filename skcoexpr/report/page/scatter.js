// A value for each sample against a variable: a scatter, or a swarm for each group or for all the samples.

const MOST_NAMED_GROUPS = 8;
const SWARM_BINS = 16;
const levelColor = ({ levels }, level) => (levels.length <= COLORS.length ? COLORS[level] : BLUE);

// Points of like value stand side by side about 0, within `width`.
function swarm(ys, members, width) {
  const [low, high] = extentOf(ys);
  const bins = members.map((sample) => Math.round((SWARM_BINS * (ys[sample] - low)) / (high - low || 1)));
  const counts = new Int32Array(SWARM_BINS + 1);
  const places = bins.map((bin) => counts[bin]++);
  const step = width / Math.max(7, ...counts);
  return places.map((place, i) => (place - (counts[bins[i]] - 1) / 2) * step);
}

// Returns the range of x, a cloud of points for each colour, and the segments of the means or of the fitted line.
function scatterOf(ys, variable) {
  if (!variable) return { ends: [-1, 1], clouds: [{ members: range(nSamples), xs: swarm(ys, range(nSamples), 0.7), color: GREY }], segments: [] };
  if (variable.levels) {
    const groups = groupsOf(variable);
    const clouds = groups.map((members, level) => ({ members, xs: swarm(ys, members, 0.6).map((x) => level + x), color: levelColor(variable, level) }));
    const segments = groups.map((members) => mean(members.map((sample) => ys[sample]))).map((y, level) => [level - 0.36, y, level + 0.36, y]);
    return { ends: [-0.5, groups.length - 0.5], clouds, segments };
  }
  const members = knownSamples(variable);
  const [xs, known] = [variable.values, ys].map((values) => members.map((sample) => values[sample]));
  const [x0, y0, ends] = [mean(xs), mean(known), extentOf(xs)];
  const slope = mean(xs.map((x, i) => (x - x0) * known[i])) / mean(xs.map((x) => (x - x0) ** 2)) || 0;
  return { ends: padded(ends), clouds: [{ members, xs, color: BLUE }], segments: [ends.flatMap((x) => [x, y0 + slope * (x - x0)])] };
}

function scatterTitle(variable) {
  if (!variable) return `all ${countOf(nSamples, "sample")}`;
  if (variable.kind === "depth") return "log10 depth";
  return shorten(variable.name, 30) + (variable.levels?.length > MOST_NAMED_GROUPS ? ` (${variable.levels.length} groups)` : "");
}

function describeSample(sample) {
  const known = [...variables.filter(({ kind }) => kind === "factor" || kind === "trait").slice(0, 8), ...samples.batches];
  return [samples.names[sample], ...known.map((variable) => `${variable.name}: ${valueName(variable, sample)}`)].map(literal).join("<br>");
}

function scatterTraces(ys, variable, size = 8) {
  const { clouds, segments } = scatterOf(ys, variable);
  const joined = (values) => clouds.flatMap((cloud) => cloud.members.map((sample, i) => values(sample, cloud, i)));
  const points = {
    x: joined((_, { xs }, i) => xs[i]),
    y: joined((sample) => ys[sample]),
    mode: "markers",
    marker: { color: joined((_, { color }) => translucent(color, 0.7)), size: nSamples > 100 ? 0.6 * size : size },
    showlegend: false,
    ...hover(joined((sample) => `${describeSample(sample)}<br>${fixed(ys[sample])}`)),
  };
  return [points, lines(segments.flatMap(([a, , b]) => [a, b, null]), segments.flatMap(([, a, , b]) => [a, b, null]), { color: INK, width: 1.5 })];
}

function scatterAxis(variable, width) {
  const title = literal(scatterTitle(variable));
  if (variable && !variable.levels) return axis(title);
  const n = variable?.levels.length ?? 1;
  const style = { tickangle: 0, range: variable ? [-0.5, n - 0.5] : [-1, 1] };
  if (!variable || n > MOST_NAMED_GROUPS) return axis("", { ...style, tickvals: [mean(style.range)], ticktext: [title], ticks: "" });
  return axis(title, { ...style, ...namedTicks(variable.levels, { limit: Math.max(3, Math.floor(width / n / LETTER)) }) });
}

// Groups whose names have no room side by side get a line each.
function scatterFigure(ys, variable, title, width) {
  const [traces, levels] = [scatterTraces(ys, variable), variable?.levels ?? []];
  const margin = { l: 50, r: 15, t: 10, b: 44 };
  if (levels.length <= MOST_NAMED_GROUPS && levels.every(({ length }) => length * LETTER * levels.length < width - 65)) {
    return { traces, layout: { height: 290, margin, xaxis: scatterAxis(variable, width - 65), yaxis: valueAxis(title) } };
  }
  const ticks = namedTicks(levels, { most: 60, limit: Math.floor(width / 2.2 / LETTER) });
  const yaxis = axis("", { ...ticks, tickfont: { size: 10 }, range: [levels.length - 0.5, -0.5], showgrid: true, gridcolor: "#edf0f3" });
  const layout = { height: Math.max(290, 54 + 13 * Math.min(60, levels.length)), margin, xaxis: valueAxis(title), yaxis };
  return { traces: traces.map((trace) => ({ ...trace, x: trace.y, y: trace.x })), layout };
}

// A panel for each item, which has a `title` and either a `cluster` to profile or `ys` and a `variable`.
function panelGrid(items, width) {
  const isLined = items.some(({ cluster }) => cluster);
  const options = { least: 260, height: 160, above: isLined && hasGroups ? 24 : 0 };
  const gridWidth = Math.min(width, 520 * items.length);
  const below = isLined ? roomBelow(panels(items.length, gridWidth, options).innerWidth) : 48;
  const grid = panels(items.length, gridWidth, { ...options, below });
  const [found, first] = [foundByCluster(), items.findIndex(({ cluster }) => cluster)];
  items.forEach(({ title, cluster, ys, variable, unit }, index) => {
    if (!cluster) return grid.add(index, title, scatterTraces(ys, variable, 6), scatterAxis(variable, grid.innerWidth), valueAxis(unit));
    const traces = [...profileTraces(cluster, index === first), ...foundTraces(found.get(cluster.number) ?? [])];
    grid.add(index, title, traces, placeAxis(grid.innerWidth), valueAxis());
  });
  return { traces: grid.traces, layout: { ...grid.layout, ...(isLined && groupLegend), width: gridWidth } };
}
