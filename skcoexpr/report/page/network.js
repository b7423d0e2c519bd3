// The hub genes of a cluster on a ring, each joined to those that it correlates with best.

const N_PARTNERS = 3;

function hubNetwork(cluster) {
  const rows = cluster.rows.filter(isCarried).slice(0, limits.hubs);
  const values = rows.map(geneValues);
  const r = values.map((a) => values.map((b) => correlation(a, b)));
  const partners = (i) => range(rows.length).filter((j) => j !== i && r[i][j] > 0).sort((a, b) => r[i][b] - r[i][a]);
  const best = range(rows.length).map((i) => partners(i).slice(0, N_PARTNERS));
  const edges = best.flatMap((others, i) => others.filter((j) => i < j || !best[j].includes(i)).map((j) => [i, j, r[i][j]]));
  // Each gene's best partner that is left comes next, so that tight groups stay together.
  const ring = [0];
  while (ring.length < rows.length) ring.push([...partners(ring.at(-1)), ...range(rows.length)].find((j) => !ring.includes(j)));
  return { rows, edges, ring };
}

function networkFigure(cluster, width) {
  const { rows, edges, ring } = hubNetwork(cluster);
  const angles = rows.map((_, i) => (2 * Math.PI * (ring.indexOf(i) + 0.5)) / rows.length);
  const [x, y] = [angles.map(Math.sin), angles.map(Math.cos)];
  const [weakest, strongest] = extentOf(edges.map(([, , r]) => r));
  const links = edges.map(([i, j, r]) => {
    const strength = (r - weakest) / (strongest - weakest) || 0;
    return lines([x[i], x[j]], [y[i], y[j]], { color: translucent("#56626e", 0.25 + 0.5 * strength), width: 0.7 + 2 * strength });
  });
  const describe = (row, i) => [
    `${literal(rowName(row))}: membership ${fixed(membershipOf(genes.fitted[row]), 3)}`,
    ...edges.filter((edge) => edge[0] === i || edge[1] === i).map(([a, b, r]) => `r = ${fixed(r)} with ${literal(rowName(rows[a + b - i]))}`),
  ].join("<br>");
  const found = new Set(foundByCluster().get(cluster.number));
  const limit = width < 420 ? 10 : 16;
  const nodes = {
    x, y, mode: "markers+text", cliponaxis: false,
    text: rows.map((row) => literal(shorten(rowName(row), limit, limit - 4))),
    textposition: angles.map((_, i) => `${y[i] > 0.95 ? "top" : y[i] < -0.95 ? "bottom" : "middle"} ${x[i] > 0 ? "right" : "left"}`),
    marker: { size: rows.map((_, i) => 17 - (9 * i) / rows.length), color: rows.map((row) => (found.has(row) ? INK : BLUE)), opacity: 1, line: { color: "white", width: 1 } },
    ...hover(rows.map(describe)),
  };
  const side = Math.max(limit * LETTER + 14, (width - 260) / 2);
  const hidden = { visible: false, fixedrange: true, range: [-1.05, 1.05] };
  const note = edges.length ? `Correlations from ${fixed(weakest)} to ${fixed(strongest)}` : "No two hub genes correlate";
  const annotations = [{ text: note, xref: "paper", yref: "paper", x: 0.5, y: 0, yshift: -40, showarrow: false, font: { color: GREY } }];
  return { traces: [...links, nodes], layout: { height: 310, margin: { l: side, r: side, t: 22, b: 42 }, xaxis: hidden, yaxis: hidden, annotations } };
}
