// Heatmaps of the clusters against the factors and traits, beside the tree of their eigengenes.

const ROW = 19;
const stars = ({ score }) => "*".repeat([limits.significant, 0.01, 0.001].filter((p) => score >= -Math.log10(p)).length);
const ASSOCIATIONS = {
  drivers: {
    colors: { zmin: 0, zmax: 1, colorscale: [[0, "#eaf3fa"], [0.5, "#56a0cf"], [1, "#08306b"]] },
    // A factor of many levels takes a large share by chance alone, so only a significant one is coloured.
    isColoured: isSignificant,
    isDark: (share) => share > 0.5,
    write: percent,
    describe: (share) => `${percent(share)} of the variance`,
  },
  traits: {
    colors: { zmin: -1, zmax: 1, colorscale: DIVERGING },
    isColoured: () => true,
    isDark: (r) => Math.abs(r) > 0.7,
    write: fixed,
    describe: (r) => `r = ${fixed(r)}`,
  },
};

function treeTrace({ along, heights }) {
  const corners = (values) => range(values.length / 4).flatMap((merge) => [...values.slice(4 * merge, 4 * merge + 4), null]);
  return lines(corners(heights), corners(along), { color: "#8a99a8", width: 1 }, { xaxis: "x2" });
}

function associationFigure(kind, available) {
  const { tree, [kind]: table } = partitionAt();
  if (!table) return null;
  const { colors, isColoured, isDark, write, describe } = ASSOCIATIONS[kind];
  const clusters = [...tree.leaves].map((number) => clustersAt()[number - 1]);
  const names = [...new Set(table.name)];
  const tests = clusters.map((cluster) => names.map((name) => testsOf(cluster, kind).find((test) => test.name === name)));
  const cells = tests.flatMap((line, y) => line.flatMap((test, x) => (test ? [{ ...test, x, y }] : [])));

  const treeWidth = available < 500 ? 30 : 110;
  const left = treeWidth + 78;
  const column = Math.max(54, Math.min(110, (available < 700 ? available - left : available * 0.45) / names.length));
  const right = left + column * names.length;
  const width = Math.max(available, right);
  const longest = Math.min(24, Math.max(...names.map(({ length }) => length)));
  const isUpright = longest * LETTER < column;
  const margin = { l: 0, r: 0, t: isUpright ? 24 : 16 + longest * LETTER, b: 4, autoexpand: false };

  const heatmap = {
    type: "heatmap", ...colors, showscale: false, xgap: 2, ygap: 2,
    z: tests.map((line) => line.map((test) => (test && isColoured(test) ? test.effect : null))),
    ...hover(tests.map((line, y) => line.map((test, x) =>
      `${titleOf(clusters[y])} and ${literal(names[x])}<br>${test ? `${literal(describe(test.effect))}, adjusted p ${pValue(test.score)}` : "not tested"}`))),
  };
  const numbers = lines(cells.map(({ x }) => x), cells.map(({ y }) => y), {}, {
    mode: "text",
    text: cells.map((cell) => literal(write(cell.effect)) + stars(cell)),
    textfont: { size: 10, color: cells.map((cell) => (!isColoured(cell) ? "#77838f" : isDark(cell.effect) ? "white" : INK)) },
  });
  const letters = Math.floor((width - right - 10) / 5.7);
  const about = (cluster) => {
    const [doubts, size] = [doubtsAbout(cluster).join(", "), `${countOf(cluster.rows.length, "gene")} · `];
    const text = shorten(size + headline(cluster, 1), Math.max(size.length, letters - (doubts && doubts.length + 3)), 0);
    return literal(text) + (doubts && ` <span style="color:${RED}">(${literal(doubts)})</span>`);
  };
  const ys = range(clusters.length);
  const traces = [heatmap, numbers, treeTrace(tree), labels("x2", 0, ys, clusters.map((cluster) => ` ${titleOf(cluster)}`), "middle right")];
  const hasRoom = letters > 30;
  if (hasRoom) traces.push(labels("x3", 0, ys, clusters.map(about), "middle right", { textfont: { size: 10.5 } }));
  const ticks = { ...namedTicks(names.map((name) => name + dagger(name))), tickangle: isUpright ? 0 : -90, side: "top", showline: false, ticks: "", automargin: false };
  const layout = {
    width,
    height: margin.t + margin.b + ROW * clusters.length * (clusters.length > MANY_CLUSTERS ? 1 : 1.4),
    margin,
    xaxis: span(width, left, right, { ...axis("", ticks), visible: true, range: [-0.5, names.length - 0.5] }),
    xaxis2: span(width, 2, treeWidth, { range: [1.02 * Math.max(0.1, ...tree.heights), 0] }),
    ...(hasRoom && { xaxis3: span(width, right + 8, width) }),
    yaxis: { visible: false, fixedrange: true, range: [clusters.length - 0.5, -0.5] },
  };
  const click = ({ x, y }) => update({ cluster: clusters[y].number, against: variables.find(({ name }) => name === names[x]) });
  return { traces, layout, click };
}

addFigure("driver-heatmap", (width) => associationFigure("drivers", width), { fields: ["k"], name: () => "drivers" });
addFigure("trait-heatmap", (width) => associationFigure("traits", width), { fields: ["k"], name: () => "traits" });
