// The order of the samples in the heatmaps, and what is written and coloured along them.

const MOST_SAMPLE_NAMES = 24;
const MOST_BARS = 8;
const byCondition = { name: "condition", kind: "conditions", levels: conditions.map(({ name }) => name), values: Float64Array.from(conditionOf) };
const bySimilarity = { name: "similarity", kind: "similarity", values: new Float64Array(nSamples) };
samples.similar.forEach((sample, place) => (bySimilarity.values[sample] = place));

const factors = variables.filter(({ kind }) => kind === "factor");
const orders = [
  ...(factors.length !== 1 && (hasProfiles || conditions.length < nSamples) ? [byCondition] : []),
  ...factors,
  ...variables.filter(({ kind }) => kind === "trait"),
  bySimilarity,
  ...variables.filter(({ kind }) => kind === "depth"),
];
state.order = orders[0];

// Unknown values come last. Ties are in the order of the conditions, and in a cohort by similarity.
function inOrder(some = range(nSamples)) {
  const key = (sample) => (Number.isNaN(state.order.values[sample]) ? Number.MAX_VALUE : state.order.values[sample]);
  const tie = hasProfiles ? conditionOf : bySimilarity.values;
  return [...some].sort((a, b) => key(a) - key(b) || tie[a] - tie[b]);
}

// The stretches of some ordered samples that share a level.
function stretchesOf(columns) {
  const stretches = [];
  (state.order.levels ? columns : []).forEach((sample, place) => {
    const name = valueName(state.order, sample);
    if (stretches.at(-1)?.name !== name) stretches.push({ name, from: place - 0.5 });
    stretches.at(-1).to = place + 0.5;
  });
  return stretches;
}

// Names the samples if they are few, or else their groups. Returns the axis and the room that it needs.
function sampleAxis(columns, width, { prefersNames = true, isUpright } = {}) {
  const stretches = stretchesOf(columns);
  const areNamed = nSamples <= MOST_SAMPLE_NAMES && (prefersNames || !stretches.length);
  const groups = stretches.length < nSamples || hasProfiles ? stretches : [];
  const names = areNamed ? columns.map((sample) => samples.names[sample]) : groups.map(({ name }) => name);
  const places = areNamed ? range(columns.length) : groups.map(({ from, to }) => (from + to) / 2);
  const longest = Math.min(24, Math.max(0, ...names.map(({ length }) => length)));
  const closest = Math.min(columns.length, ...places.slice(1).map((place, i) => place - places[i]));
  isUpright ??= (longest + 1) * LETTER < (closest / columns.length) * width;
  const some = columns.length < nSamples ? `${columns.length} of ` : "";
  const title = `${some}${countOf(nSamples, "sample")}, by ${literal(shorten(state.order.name, 30))}`;
  const style = { showline: false, automargin: false, range: [-0.5, columns.length - 0.5] };
  // As a label, since plotly misplaces the title of an axis that has none.
  if (!names.length) return { axis: axis("", { ...style, tickvals: [mean(style.range)], ticktext: [title], ticks: "", tickangle: 0 }), room: 30 };
  const ticks = { ...namedTicks(names, { places, most: width / 11 }), tickangle: isUpright ? 0 : -90 };
  return { axis: axis(some && title, { ...style, ...ticks }), room: (isUpright ? 24 : 20 + longest * LETTER) + (some ? 20 : 0) };
}

function barVariables() {
  const isNamedBelow = hasProfiles && state.order === orders[0];
  const bars = variables.filter(({ kind }) => kind === "trait" || (kind === "factor" && !isNamedBelow));
  const isDriver = (bar) => clustersAt().some((cluster) => driversOf(cluster).some(({ variable }) => variable === bar));
  if (bars.length > MOST_BARS) bars.sort((a, b) => isDriver(b) - isDriver(a));
  return [...new Set([...(variables.includes(state.order) && !isNamedBelow ? [state.order] : []), ...bars])].slice(0, MOST_BARS);
}

// A coloured bar, and its key as text. Neighbouring bars start at different colours.
function colouredBar(variable, index, columns, room) {
  const { name, levels, values } = variable;
  const color = (level) => COLORS[(level + 2 * index) % COLORS.length];
  const swatch = (fill, text) => `<span style="color:${fill}">■</span> ${literal(text)}`;
  const [zmin, zmax] = levels ? [-0.5, levels.length - 0.5] : extentOf(knownSamples(variable).map((sample) => values[sample]));
  const colorscale = levels ? levels.flatMap((_, i) => [i, i + 1].map((edge) => [edge / levels.length, color(i)])) : [[0, "#e3e7eb"], [1, color(0)]];
  const letters = Math.floor((room / LETTER - Math.min(18, name.length)) / (levels?.length ?? 2)) - 3;
  const keys = !levels ? [swatch("#e3e7eb", numeral(zmin)), swatch(color(0), numeral(zmax))]
    : levels.length > COLORS.length || letters < 2 ? [`${levels.length} groups`]
    : shortenAll(levels, letters).map((level, i) => swatch(color(i), level));
  const z = [columns.map((sample) => (Number.isNaN(values[sample]) ? null : values[sample]))];
  const trace = { type: "heatmap", z, zmin, zmax, colorscale, showscale: false, hoverongaps: false, ...hover([columns.map(describeSample)]) };
  return { trace, key: `<b>${literal(shorten(name, 18))}</b>  ${keys.join("  ")}` };
}

for (const select of document.querySelectorAll("select.order")) {
  select.append(...orders.map(({ name }, index) => element("option", { value: index }, shorten(name, 30))));
  select.addEventListener("change", () => update({ order: orders[select.value] }));
  onChange(["order"], () => (select.value = orders.indexOf(state.order)));
}
