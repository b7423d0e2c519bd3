// The figure to publish: a heatmap by cluster, with traits above it, and marked genes, profiles and terms beside it.
// All its parts share a y axis whose unit is one pixel, and one line of the heatmap.

const BAND = { least: 38, shared: 14, gap: 4, leastTotal: 420, crowded: 24 };
const BAR = 14;
const MOST_COLUMNS = 500;
const MOST_MARKED = 60;
const LINE_HEIGHT = 12;
const markedIds = new Set(data.marked);
const markedGenes = range(genes.ids.length).filter((gene) => markedIds.has(genes.ids[gene]));

function stackBands(clusters) {
  const nGenes = clusters.reduce((sum, { rows }) => sum + rows.length, 0);
  const [least, each] = clusters.length > BAND.crowded ? [26, 6] : [BAND.least, BAND.shared];
  const shared = Math.max(each * clusters.length, BAND.leastTotal - least * clusters.length);
  let next = 0;
  return clusters.map((cluster) => {
    const [top, height] = [next, least + Math.round((shared * cluster.rows.length) / nGenes)];
    next += height + BAND.gap;
    return { cluster, top, height, middle: top + height / 2 };
  });
}

// Each line shows the gene at its rank, or the nearest one before it whose values the page has.
function bandRows({ cluster: { rows }, height }) {
  return range(height).map((line) => {
    let rank = Math.floor(((line + 0.5) * rows.length) / height);
    while (rank > 0 && !isCarried(rows[rank])) rank--;
    return rows[rank];
  });
}

function heatmapTrace(bands, columns) {
  const rows = bands.flatMap((band) => [...bandRows(band), ...range(BAND.gap).map(() => null)]);
  const z = rows.map((row) => columns.map((sample) => (row === null ? null : sampleValue(row, sample))));
  // The hover joins a gene and a sample itself, which saves a string for each cell.
  const names = columns.map((sample) => literal(samples.names[sample]));
  const text = rows.map((row) => Array(columns.length).fill(row === null ? "" : literal(rowName(row))));
  const sizes = () => Float32Array.from(evenlySpaced(z, 200).flat(), Math.abs).sort();
  const limit = state.scale === "standard" ? 2 : +quantile(sizes(), 0.97).toPrecision(1) || 1;
  const hovering = { text, customdata: rows.map(() => names), hovertemplate: "%{text}<br>%{customdata}<extra></extra>", hoverongaps: false };
  return { type: "heatmap", z, y0: 0.5, dy: 1, zmin: -limit, zmax: limit, colorscale: DIVERGING, ...hovering };
}

function bandProfiles(bands) {
  const toY = ({ cluster, top, height }) => {
    const [least, most] = extentOf(Object.values(profileOf(cluster)).flat());
    return (value) => top + 2 + ((most - value) / (most - least || 1)) * (height - 4);
  };
  const joined = (values) => outlines(bands, (band) => values(profileOf(band.cluster), toY(band)));
  return series.flatMap((line) => [
    lines(joined((p) => outlines(bandsOf(p, line), ({ x }) => x)), joined((p, to) => outlines(bandsOf(p, line), ({ y }) => y.map(to))), { width: 0 }, {
      xaxis: "x2", fill: "toself", fillcolor: translucent(line.color, 0.16),
    }),
    lines(joined(() => xsOf(line)), joined((p, to) => pick(p.mean, line).map(to)), { color: line.color, width: 1.6, dash: plotlyDash(line) }, {
      xaxis: "x2", mode: isJoined(line) ? "lines" : "markers", marker: { color: line.color, size: 4 }, name: literal(line.name), showlegend: true,
    }),
  ]);
}

function bandDrivers(bands) {
  const describe = ({ cluster }) =>
    driversOf(cluster).slice(0, 2).map(({ name, effect }) => literal(`${shorten(name, 16)} ${percent(effect)}`)).join("<br>") || "–";
  return [labels("x2", 0, bands.map(({ middle }) => middle), bands.map(describe), "middle right", { textfont: { size: 10.5 } })];
}

function bandTerms(bands, room) {
  const entries = bands.flatMap(({ cluster, middle, height }) => {
    const leaders = foldedTerms(cluster, Math.min(5, Math.floor((height - 2) / LINE_HEIGHT)));
    return leaders.map(({ term, score }, i) => {
      const p = ` (${pValue(score, 1)})`;
      return [middle + (i - (leaders.length - 1) / 2) * LINE_HEIGHT, literal(shorten(termName(term), Math.floor(room / 5.9) - p.length, 0) + p)];
    });
  });
  return labels("x3", 0, entries.map(([y]) => y), entries.map(([, text]) => text), "middle right", { textfont: { size: 10.5 } });
}

// Names move apart until each has its room, and a leader joins each to its gene's rank.
function markedTraces(bands, marked, height) {
  const marks = bands
    .flatMap(({ cluster, top, height: size }) =>
      (marked.get(cluster.number) ?? []).map((row) => ({ row, y: top + ((cluster.rows.indexOf(row) + 0.5) / cluster.rows.length) * size })))
    .sort((a, b) => a.y - b.y);
  const room = Math.min(LINE_HEIGHT, height / marks.length);
  const ys = marks.map(({ y }) => y);
  for (let i = 0; i < ys.length; i++) ys[i] = Math.max(ys[i], (ys[i - 1] ?? -room / 2) + room);
  for (let i = ys.length - 1; i >= 0; i--) ys[i] = Math.min(ys[i], (ys[i + 1] ?? height + room / 2) - room);
  const names = marks.map(({ row }) => `<i>${literal(shorten(rowName(row), 18))}</i>`);
  return [
    lines(marks.flatMap(() => [0, 0.25, 0.75, 1, null]), marks.flatMap(({ y }, i) => [ys[i], ys[i], y, y, null]), { color: GREY, width: 0.7 }, { xaxis: "x4" }),
    labels("x4", 0, ys, names, "middle left", { textfont: { size: Math.min(10.5, room) } }),
  ];
}

function heatmapFigure(width) {
  const bands = stackBands(clustersAsShown());
  if (!bands.length) return null;
  const height = bands.at(-1).top + bands.at(-1).height;
  const isClustered = (gene) => clusterOfGene(gene) > 0;
  const marked = foundByCluster([...new Set([...markedGenes, ...state.found.filter(isClustered).slice(0, MOST_MARKED)])]);
  const longestMark = Math.max(0, ...[...marked.values()].flat().map((row) => Math.min(18, rowName(row).length)));
  const hasTerms = bands.some(({ cluster }) => hitsOf(cluster).length);

  const left = marked.size ? 36 + longestMark * 6.8 : 8;
  const termsLeft = hasTerms ? width * 0.68 : width;
  const profileLeft = termsLeft - 8 - (hasTerms ? 128 : 200);
  const right = profileLeft - 80;
  const columns = evenlySpaced(inOrder(), MOST_COLUMNS);
  const below = sampleAxis(columns, right - left, { prefersNames: false });
  const bars = barVariables().map((variable, i) => ({ ...colouredBar(variable, i, columns, width - right), y: (i - barVariables().length + 0.5) * BAR - 4 }));
  const above = bars.length * BAR + (bars.length ? 4 : 0);
  const margin = { l: 0, r: 0, t: 56, b: Math.max(below.room, hasProfiles ? roomBelow(termsLeft - profileLeft) : 0), autoexpand: false };

  const key = { orientation: "h", title: { text: SCALES[state.scale].title, side: "top" }, x: left / width, xanchor: "left", xpad: 0, y: 1, yanchor: "bottom", ypad: 8, thickness: 8 };
  const sizes = bands.map(({ cluster }) => `<b>${titleOf(cluster)}</b><br>n = ${grouped(cluster.rows.length)}`);
  const stretches = stretchesOf(columns);
  const borders = stretches.length < Math.min(columns.length, 30) ? stretches.slice(1).map(({ from }) => from) : [];
  const heading = (xaxis, text) => labels(xaxis, 0, [-above], [`${text}<br> `], "top right");
  const hasDrivers = !hasProfiles && partitionAt().drivers;
  const traces = [
    { ...heatmapTrace(bands, columns), colorbar: colorbar("", key) },
    lines(borders.flatMap((x) => [x, x, null]), borders.flatMap(() => [0, height, null]), { color: "white", width: 1 }),
    labels("x5", 0, bands.map(({ middle }) => middle), sizes, "middle right"),
    ...bars.map(({ trace, y }) => ({ ...trace, y0: y, dy: BAR - 2 })),
    labels("x5", 0, bars.map(({ y }) => y), bars.map((bar) => bar.key), "middle right", { textfont: { size: 10.5 } }),
    ...(hasProfiles ? bandProfiles(bands) : hasDrivers ? [...bandDrivers(bands), heading("x2", "<b>Drivers</b> (variance)")] : []),
    ...(hasTerms ? [bandTerms(bands, width - termsLeft), heading("x3", "<b>Top terms</b> (adjusted p)")] : []),
    ...(marked.size ? markedTraces(bands, marked, height) : []),
  ];
  const rules = bands.slice(1).map(({ top }) => `M${right / width},${top - BAND.gap / 2}H1`).join("");
  const layout = {
    height: above + height + margin.t + margin.b,
    margin,
    yaxis: { range: [height, -above], visible: false, fixedrange: true },
    xaxis: span(width, left, right, { ...below.axis, visible: true }),
    xaxis2: span(width, profileLeft, termsLeft - 8, hasProfiles && { ...placeAxis(termsLeft - 8 - profileLeft), visible: true, automargin: false }),
    ...(hasTerms && { xaxis3: span(width, termsLeft, width) }),
    ...(marked.size && { xaxis4: span(width, left - 26, left) }),
    xaxis5: span(width, right + 5, profileLeft),
    shapes: rules ? [{ type: "path", path: rules, xref: "paper", line: { color: "#dde3e9", width: 1 } }] : [],
    showlegend: hasProfiles && hasGroups,
    legend: { ...groupLegend.legend, x: (hasTerms ? right : width) / width, xanchor: hasTerms ? "left" : "right" },
  };
  const click = ({ y }) => y >= 0 && update({ cluster: bands.findLast(({ top }) => top <= y).cluster.number });
  return { traces, layout, click };
}

addFigure("heatmap", heatmapFigure, { fields: ["k", "scale", "found", "filter", "order"], least: 860 });
