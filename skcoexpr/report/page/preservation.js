// Whether the clusters of the run's own K hold in a second study.

const compared = () => filledClusters(data.k).filter(({ preservation }) => preservation);

// The clusters whose numbers have room beside their points. The others keep their hover.
function uncrowded(width) {
  const tested = compared().filter(({ preservation }) => Number.isFinite(preservation.z));
  const [xs, ys] = [[({ n_genes }) => Math.log(n_genes), width - 110], [({ z }) => z, 270]].map(([read, pixels]) => {
    const values = tested.map(({ preservation }) => read(preservation));
    const [low, high] = extentOf(values);
    return values.map((value) => (pixels * value) / (high - low || 1));
  });
  const isInTheWay = (i, j) => i !== j && xs[j] >= xs[i] && xs[j] - xs[i] < 20 && Math.abs(ys[j] - ys[i]) < 8;
  return tested.filter((_, i) => !tested.some((__, j) => isInTheWay(i, j)));
}

function preservationFigure(available) {
  const width = Math.min(available, 720);
  const named = uncrowded(width);
  const traces = [[1, BLUE, "circle"], [0, RED, "x"]].map(([preserved, color, symbol]) => {
    const clusters = compared().filter(({ preservation }) => preservation.preserved === preserved && Number.isFinite(preservation.z));
    const column = (name) => clusters.map(({ preservation }) => preservation[name]);
    return {
      x: column("n_genes"),
      y: column("z"),
      customdata: clusters.map(({ number }) => number),
      mode: "markers+text",
      text: clusters.map((cluster) => (named.includes(cluster) ? String(cluster.number) : "")),
      textposition: "middle right",
      textfont: { size: 10 },
      marker: { color, symbol, size: 8 },
      cliponaxis: false,
      name: preserved ? "Preserved" : "Not preserved",
      ...hover(clusters.map((cluster) => `${titleOf(cluster)}<br>z = ${fixed(cluster.preservation.z, 1)}, coherence ${fixed(cluster.preservation.coherence)}`)),
    };
  });
  const xaxis = axis("Genes in both studies", { type: "log", tickvals: range(15).map((i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3)) });
  const layout = { width, height: 380, margin: { l: 50, r: 25, t: 28, b: 44 }, xaxis, yaxis: { ...valueAxis("z"), rangemode: "tozero" }, ...groupLegend, showlegend: true };
  return { traces, layout, click: ({ customdata }) => update({ k: data.k, cluster: customdata }) };
}

if (data.preservation) {
  const number = (title, name, digits) => ({ title, isNumber: true, cell: ({ preservation }) => fixed(preservation[name], digits) });
  const columns = [
    { title: Noun, cell: (cluster) => opener(cluster, "") },
    { title: "Verdict", cell: ({ preservation }) => verdictOn(preservation) },
    number("z", "z", 1),
    number("Coherence", "coherence", 2),
    number("By chance", "expected_coherence", 2),
    number("Genes", "n_genes", 0),
  ];
  const rank = ({ preservation: { z } }) => (Number.isFinite(z) ? z : -1e9);
  showTable(byId("preserved"), columns, compared().sort((a, b) => rank(b) - rank(a)), 200);
}
addFigure("preservation", preservationFigure);
