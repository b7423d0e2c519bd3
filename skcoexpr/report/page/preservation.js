// Whether the clusters of the run's own K hold in a second study.

const compared = () => filledClusters(data.k).filter(({ preservation }) => preservation);

function preservationFigure(available) {
  const traces = [[1, BLUE, "circle"], [0, RED, "x"]].map(([preserved, color, symbol]) => {
    const clusters = compared().filter(({ preservation }) => preservation.preserved === preserved && Number.isFinite(preservation.z));
    const column = (name) => clusters.map(({ preservation }) => preservation[name]);
    return {
      x: column("n_genes"),
      y: column("z"),
      customdata: clusters.map(({ number }) => number),
      mode: "markers+text",
      text: clusters.map(({ number }) => String(number)),
      textposition: "middle right",
      textfont: { size: 10 },
      marker: { color, symbol, size: 8 },
      cliponaxis: false,
      name: preserved ? "Preserved" : "Not preserved",
      ...hover(clusters.map((cluster) => `${titleOf(cluster)}<br>z = ${fixed(cluster.preservation.z, 1)}, coherence ${fixed(cluster.preservation.coherence)}`)),
    };
  });
  const xaxis = axis("Genes in both studies", { type: "log", tickvals: range(15).map((i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3)) });
  const layout = { width: Math.min(available, 720), height: 380, margin: { l: 50, r: 25, t: 28, b: 44 }, xaxis, yaxis: { ...valueAxis("z"), rangemode: "tozero" }, ...groupLegend, showlegend: true };
  return { traces, layout, click: ({ customdata }) => update({ k: data.k, cluster: customdata }) };
}

if (data.preservation) {
  const number = (title, name, digits) => ({ title, isNumber: true, cell: ({ preservation }) => fixed(preservation[name], digits) });
  const columns = [
    { title: Noun, cell: (cluster) => opener(cluster, "") },
    number("Genes", "n_genes", 0),
    number("Coherence", "coherence", 2),
    number("z", "z", 1),
    { title: "Verdict", cell: ({ preservation }) => verdictOn(preservation) },
  ];
  const rank = ({ preservation: { z } }) => (Number.isFinite(z) ? z : -1e9);
  showTable(byId("preserved"), columns, compared().sort((a, b) => rank(b) - rank(a)), 200);
}
addFigure("preservation", preservationFigure);
