// The samples: principal components, correlations and depth.

const EARLY_TO_LATE = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#e8d21d"];
const distinctStyle = (index) => ({ color: COLORS[index % COLORS.length], symbol: SYMBOLS[index % SYMBOLS.length] });

// In a time course, the colour is the time and the symbol is the group.
function conditionClasses() {
  return conditions.map(({ name, line, x }, c) => {
    const shade = Math.round((places.indexOf(x) / Math.max(1, places.length - 1)) * (EARLY_TO_LATE.length - 1));
    const style = samples.time ? { color: EARLY_TO_LATE[shade], symbol: series[line].symbol } : distinctStyle(c);
    return { name, style, members: range(nSamples).filter((sample) => conditionOf[sample] === c) };
  });
}

// A number is cut at its quartiles.
function classesOf(variable) {
  if (variable === byCondition) return conditionClasses();
  if (variable === bySimilarity) return [{ name: "", style: distinctStyle(0), members: range(nSamples) }];
  const { levels, values } = variable;
  const known = knownSamples(variable);
  const unknown = { name: "unknown", style: { color: "#c9d1d9" }, members: range(nSamples).filter((sample) => Number.isNaN(values[sample])) };
  const sorted = Float64Array.from(known, (sample) => values[sample]).sort();
  const quarter = (index) => {
    const members = known.filter((sample) => [1, 2, 3].filter((i) => values[sample] > quantile(sorted, i / 4)).length === index);
    const ends = new Set(extentOf(members.map((sample) => values[sample])).map(numeral));
    return { name: [...ends].join(" to "), style: { color: EARLY_TO_LATE[2 * index] }, members };
  };
  const classes = levels ? groupsOf(variable).map((members, i) => ({ name: levels[i], style: distinctStyle(i), members })) : range(4).map(quarter);
  return [...classes, unknown].filter(({ members }) => members.length);
}

function componentsFigure(classes, available) {
  const stages = samples.components;
  const width = Math.min(available, 720 * stages.length);
  // Beyond two dozen entries a legend helps nobody, and the hover names each point.
  const showlegend = classes.length > 1 && classes.length <= MOST_SAMPLE_NAMES;
  const entry = 48 + LETTER * Math.min(24, Math.max(...classes.map(({ name }) => name.length)));
  const above = showlegend ? 12 + 20 * Math.ceil(classes.length / Math.max(1, Math.floor((width - 20) / entry))) : 0;
  const names = shortenAll(classes.map(({ name }) => name), 24);
  const grid = panels(stages.length, width, { least: 320, height: 270, above });
  stages.forEach(({ x, y, shares }, stage) => {
    const traces = classes.map(({ name, style, members }, index) => ({
      x: members.map((sample) => x[sample]),
      y: members.map((sample) => y[sample]),
      mode: "markers",
      marker: { ...style, size: nSamples > 100 ? 6 : 10, opacity: 0.9, line: { color: "white", width: 0.7 } },
      name: literal(names[index]),
      legendgroup: name,
      showlegend: stage === 0,
      ...hover(members.map(describeSample)),
    }));
    const title = stages.length === 1 ? "" : ["With batches", "Batches removed"][stage];
    grid.add(stage, title, traces, ...[0, 1].map((i) => axis(`PC${i + 1} (${Math.round(100 * shares[i])}% of the variance)`)));
  });
  const key = { orientation: "h", x: 0, y: 1, yanchor: "top", tracegroupgap: 0, maxheight: above + 10 };
  return { traces: grid.traces, layout: { ...grid.layout, width, showlegend, legend: key } };
}

function correlationsFigure(available) {
  const columns = inOrder(samples.correlated);
  const [n, slots] = [columns.length, columns.map((sample) => samples.correlated.indexOf(sample))];
  const widest = Math.min(620, 120 + 16 * n);
  const { room } = sampleAxis(columns, widest, { isUpright: false });
  const side = Math.max(Math.min(12 * n, 420), Math.min(available - room - 80, widest));
  const xaxis = { ...sampleAxis(columns, side, { isUpright: false }).axis, tickfont: { size: 10 } };
  const z = slots.map((a) => slots.map((b) => (a === b ? null : decoded(samples.correlations[a * n + b], 10_000))));
  const names = columns.map((sample) => literal([...new Set([samples.names[sample], conditions[conditionOf[sample]].name])].join(", ")));
  const hovering = { text: names.map((name) => Array(n).fill(name)), customdata: names.map(() => names), hovertemplate: "%{text}<br>%{customdata}<br>r = %{z:.3f}<extra></extra>" };
  const layout = {
    width: side + room + 80,
    height: side + room + 10,
    margin: { l: room, r: 80, t: 10, b: room, autoexpand: false },
    xaxis,
    yaxis: { ...xaxis, title: {}, tickangle: 0, visible: Boolean(xaxis.ticks), range: [n - 0.5, -0.5] },
  };
  return { traces: [{ type: "heatmap", z, colorscale: "Viridis", colorbar: colorbar("Correlation"), hoverongaps: false, ...hovering }], layout };
}

function depthFigure(available) {
  const columns = inOrder();
  const totals = columns.map((sample) => samples.totals[sample]);
  const median = quantile(Float64Array.from(totals).sort(), 0.5);
  const width = Math.min(available, 200 + 40 * nSamples);
  const bars = {
    type: "bar",
    y: totals,
    // Shades alternate between groups.
    marker: { color: columns.map((sample) => (state.order.levels && state.order.values[sample] % 2 ? SKY : BLUE)) },
    ...hover(columns.map((sample, i) => `${describeSample(sample)}<br>${grouped(Math.round(totals[i]))}`)),
  };
  const below = sampleAxis(columns, width - 65);
  const traces = [bars, lines([-0.5, nSamples - 0.5], [median, median], { color: INK, width: 1, dash: "dot" })];
  const margin = { l: 50, r: 15, t: 10, b: below.room };
  return { traces, layout: { width, height: 240 + below.room, margin, bargap: nSamples > 100 ? 0 : 0.2, xaxis: below.axis, yaxis: axis("Total count") } };
}

addFigure("components", (width) => componentsFigure(classesOf(state.order), width), { fields: ["order"] });
samples.batches.forEach((batch, i) => addFigure(`components-by-batch-${i + 1}`, (width) => componentsFigure(classesOf(batch), width)));
addFigure("correlations", correlationsFigure, { fields: ["order"] });
addFigure("depth", depthFigure, { fields: ["order"], least: nSamples > MOST_SAMPLE_NAMES ? 300 : 60 + 11 * nSamples });
