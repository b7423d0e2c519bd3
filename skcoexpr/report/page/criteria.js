// The criteria against K, the diagnostics of the slope heuristics, and the probabilities.

const { selection } = data;
const dots = (x, y, more) =>
  ({ x: [...x], y: [...y], mode: "lines+markers", line: { color: BLUE, width: 1.2 }, marker: { size: 4, color: BLUE }, hoverinfo: "x+y", ...more });
const upright = ({ xref, yref }, x0, x1, style) => ({ xref, yref: `${yref} domain`, x0, x1, y0: 0, y1: 1, ...style });
const shaded = (refs, from, to) => upright(refs, from, to, { type: "rect", fillcolor: translucent(ORANGE, 0.22), line: { width: 0 }, layer: "below" });
const rule = (refs, x, line) => upright(refs, x, x, { type: "line", line: { width: 1.2, ...line } });

function paddedRange(values) {
  const [low, high] = extentOf(values.filter(Number.isFinite));
  return high > low ? { range: padded([low, high], 0.1) } : {};
}

function criteriaFigure(width) {
  const all = [...selection.ks];
  const grid = panels(selection.curves.length, width, { least: 300, height: 160 });
  selection.curves.forEach(({ name, title, values, chosen, reading, isPenalized }, index) => {
    const traces = [dots(all, values)];
    let [heading, yaxis] = [title, axis("")];
    if (chosen !== null) {
      heading += `: K = ${chosen}`;
      traces.push(dots([chosen], [values[all.indexOf(chosen)]], { marker: { symbol: "diamond", size: 10, color: RED } }));
      // Penalised criteria fall steeply at first, which would hide the minimum.
      const near = [...values].filter((_, i) => all[i] >= Math.min(0.6 * chosen, chosen - 2));
      yaxis = axis(reading, isPenalized ? paddedRange(near) : {});
    }
    if (name === "distinct") {
      // One or two clusters have a similarity near -1, which would flatten the rest.
      yaxis = axis(reading, paddedRange([...values.filter((_, i) => all[i] >= Math.min(3, chosen)), selection.maxSimilarity]));
      traces.push(lines([all[0], all.at(-1)], [selection.maxSimilarity, selection.maxSimilarity], { color: RED, width: 1, dash: "dash" }));
    }
    const decided = name === selection.criterion;
    const refs = grid.add(index, decided ? `<b>${heading}</b>` : heading, traces, axis("K", all.length < 8 ? { tickvals: all } : {}), yaxis);
    grid.layout.shapes.push(rule(refs, state.k, { color: GREY, dash: "dot" }));
    if (decided) grid.layout.shapes.push(shaded(refs, selection.interval[0] - 0.4, selection.interval[1] + 0.4));
  });
  return { ...grid, click: ({ x }) => update({ k: [...ks].sort((a, b) => Math.abs(a - x) - Math.abs(b - x))[0] }) };
}

function ddseFigure(width) {
  const { penalty_shape: shapes, contrast, slopes, selections, plateau, intercept, kappa, selected } = selection.ddse;
  const grid = panels(3, width, { least: 300, height: 160 });
  const fit = [...contrast].map((value) => -value);
  const middle = Math.floor((plateau[0] + plateau[1]) / 2);
  const ends = [shapes[0], shapes.at(-1)];
  const line = ends.map((x) => intercept + slopes[middle] * x);
  // The smallest models fit so badly that they would flatten the rest.
  const shown = paddedRange([...fit.slice(Math.min(middle, Math.floor(fit.length / 4))), line[1]]);
  const red = { color: RED, width: 1.2 };
  grid.add(0, "Fit and complexity", [dots(shapes, fit, { mode: "markers" }), lines(ends, line, red)], axis("Penalty shape"), axis("Fit (minus the contrast)", shown));
  const x = range(slopes.length).map((i) => slopes.length + 1 - i);
  const models = axis("Largest models in the regression", { range: [x[0] + 1, 1] });
  const steps = dots(x, selections, { line: { color: BLUE, width: 1.2, shape: "hvh" } });
  for (const refs of [
    grid.add(1, `Slope: ${+kappa.toPrecision(4)}`, [dots(x, slopes), lines(models.range, [kappa, kappa], red)], models, axis("Slope")),
    grid.add(2, `DDSE: K = ${selected}`, [steps], models, axis("Selected K")),
  ]) grid.layout.shapes.push(shaded(refs, x[plateau[0]] + 0.5, x[plateau[1] - 1] - 0.5));
  return grid;
}

function djumpFigure(width) {
  const { kappas, complexities, kappa, factor, selected } = selection.djump;
  const end = 2.5 * factor * kappa || 1.1 * kappas.at(-1) || 1;
  const steps = lines([...kappas, Math.max(end, kappas.at(-1))], [...complexities, complexities.at(-1)], { color: BLUE, shape: "hv" });
  const mark = (x, name, line) => lines([x, x], [0, complexities[0]], { width: 1.2, ...line }, { name, showlegend: true });
  const traces = [steps, mark(kappa, "The jump", { color: GREY, dash: "dot" }), mark(factor * kappa, "The penalty that selects", { color: RED, dash: "dash" })];
  const grid = panels(1, Math.min(width, 600));
  grid.add(0, `Djump: K = ${selected}`, traces, axis("Penalty constant", { range: [0, end] }), axis("Selected complexity"));
  return { traces: grid.traces, layout: { ...grid.layout, width: Math.min(width, 600), showlegend: true, legend: { x: 1, xanchor: "right", y: 0.88 } } };
}

function probabilitiesFigure(width) {
  const clusters = filledClusters();
  const sorted = clusters.map(({ rows, partition }) => Float32Array.from(rows, (row) => decoded(partition.probabilities[row], 100)).sort());
  const [lowerfence, q1, median, q3, upperfence] = [0.05, 0.25, 0.5, 0.75, 0.95].map((share) => sorted.map((values) => quantile(values, share)));
  const boxes = { type: "box", x: clusters.map(({ number }) => number), lowerfence, q1, median, q3, upperfence };
  const style = { line: { color: BLUE, width: 1.2 }, fillcolor: translucent(SKY, 0.45), whiskerwidth: 0, hoverinfo: "skip" };
  const wanted = Math.max(70 + clusterWidth() * state.k, Math.min(width, 200 + 60 * state.k));
  return { traces: [{ ...boxes, ...style }], layout: { width: wanted, height: 240, xaxis: clusterAxis(), yaxis: axis("Probability", { range: [0, 1.03] }) } };
}

addFigure("criteria", criteriaFigure, { fields: ["k"] });
addFigure("ddse", ddseFigure);
addFigure("djump", djumpFigure);
addFigure("probabilities", probabilitiesFigure, { fields: ["k"] });
