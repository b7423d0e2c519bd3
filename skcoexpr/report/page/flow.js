// How genes pass between the clusters of neighbouring values of K. Cluster 0 is "none".

const FLOW = { columnWidth: 120, node: 0.09, leastShare: 0.05, gaps: 0.22, steps: 12 };

// shared[a][b] counts the genes that are in cluster a of one partition and b of the other.
function sharedGenes(from, to) {
  const shared = range(from.k + 1).map(() => new Int32Array(to.k + 1));
  for (let row = 0; row < nRows; row++) shared[from.clusters[row]][to.clusters[row]]++;
  return shared;
}

function flowNodes(partition) {
  const nodes = range(partition.k + 1).map((number) => ({ k: partition.k, number, size: 0, left: 0, right: 0 }));
  for (const number of partition.clusters) nodes[number].size++;
  return nodes;
}

function stackNodes(nodes, rank) {
  const ordered = nodes.filter(({ size }) => size).sort((a, b) => !a.number - !b.number || rank(a) - rank(b));
  const gap = (FLOW.gaps * nRows) / ordered.length;
  let top = gap / 2;
  for (const node of ordered) {
    node.top = top;
    top += node.size + gap;
  }
}

// The K on show keeps its order. Outward from it, a cluster goes level with where its genes are.
function flowColumns(partitions, shared) {
  const columns = partitions.map(flowNodes);
  const here = partitions.findIndex(({ k }) => k === state.k);
  const level = (others, weight) => (node) =>
    others.reduce((sum, other) => sum + (other.size && weight(node, other) * (other.top + other.size / 2)), 0) / node.size;
  stackNodes(columns[here], ({ number }) => number);
  for (let i = here + 1; i < columns.length; i++) stackNodes(columns[i], level(columns[i - 1], (a, b) => shared[i - 1][b.number][a.number]));
  for (let i = here - 1; i >= 0; i--) stackNodes(columns[i], level(columns[i + 1], (a, b) => shared[i][a.number][b.number]));
  return columns.map((nodes) => nodes.filter(({ size }) => size).sort((a, b) => a.top - b.top));
}

function ribbons(columns, shared) {
  const [kept, split] = [0, 1].map(() => ({ x: [], y: [] }));
  const ease = range(FLOW.steps + 1).map((step) => step / FLOW.steps).map((t) => [t, t * t * (3 - 2 * t)]);
  shared.forEach((counts, column) => {
    for (const from of columns[column]) {
      for (const to of columns[column + 1]) {
        const size = counts[from.number][to.number];
        const [start, end] = [from.top + from.right, to.top + to.left];
        from.right += size;
        to.left += size;
        if (size < FLOW.leastShare * Math.min(from.size, to.size)) continue;
        const xs = ease.map(([t]) => column + FLOW.node + t * (1 - 2 * FLOW.node));
        const ys = ease.map(([, t]) => start + t * (end - start));
        const outline = 2 * size > from.size ? kept : split;
        outline.x.push(...xs, ...[...xs].reverse(), null);
        outline.y.push(...ys, ...ys.map((y) => y + size).reverse(), null);
      }
    }
  });
  return [[kept, translucent("#8a99a8", 0.35)], [split, translucent(ORANGE, 0.55)]].map(([{ x, y }, fillcolor]) =>
    lines(x, y, { width: 0, simplify: false }, { fill: "toself", fillcolor }));
}

function flowFigure(width) {
  const n = Math.min(ks.length, Math.max(3, Math.floor(width / FLOW.columnWidth)));
  const first = Math.max(0, Math.min(ks.length - n, ks.indexOf(state.k) - Math.floor(n / 2)));
  const partitions = data.partitions.slice(first, first + n);
  const shared = partitions.slice(1).map((to, i) => sharedGenes(partitions[i], to));
  const columns = flowColumns(partitions, shared);
  const nodes = columns.flatMap((column, x) => column.map((node) => ({ ...node, x })));
  const height = Math.max(360, Math.min(900, 22 * partitions.at(-1).k));
  const total = nRows * (1 + FLOW.gaps);
  const bars = {
    type: "bar",
    x: nodes.map(({ x }) => x),
    y: nodes.map(({ size }) => size),
    base: nodes.map(({ top }) => top),
    width: 2 * FLOW.node,
    marker: { color: nodes.map(({ k, number }) => (!number ? "#dde3e9" : k === state.k ? BLUE : "#56626e")) },
    ...hover(nodes.map(({ k, number, size }) => `K = ${k}: ${number ? `${noun} ${number}` : `in no ${noun}`}<br>${countOf(size, "gene")}`)),
  };
  const roomy = nodes.filter(({ size }) => (size / total) * height > 9);
  const numbers = lines(roomy.map(({ x }) => x), roomy.map(({ top, size }) => top + size / 2), {}, {
    mode: "text",
    text: roomy.map(({ number }) => String(number || "none")),
    textfont: { size: 9, color: roomy.map(({ number }) => (number ? "white" : INK)) },
  });
  const ticktext = partitions.map(({ k }) => (k === state.k ? `<b>K = ${k}</b>` : `K = ${k}`));
  const layout = {
    height: height + 30,
    margin: { l: 5, r: 5, t: 25, b: 5 },
    barmode: "overlay",
    xaxis: axis("", { tickvals: range(n), ticktext, side: "top", showline: false, ticks: "", range: [-0.25, n - 0.75] }),
    yaxis: { visible: false, fixedrange: true, range: [total, 0] },
  };
  return { traces: [...ribbons(columns, shared), bars, numbers], layout, click: ({ x }) => update({ k: partitions[x].k }) };
}

addFigure("flow", flowFigure, { fields: ["k"] });
