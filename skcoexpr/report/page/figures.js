// Plotly figures: drawn when they come into view, redrawn when stale, and saved.

// Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and symbols say the same again.
const COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666"];
const [BLUE, RED, , , ORANGE, SKY, GREY] = COLORS;
const INK = "#17212b";
const DASHES = ["", "7,3", "2,2", "8,2,2,2"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "star", "x"];
const DIVERGING = [[0, "#2166ac"], [0.25, "#82b6d6"], [0.5, "#f7f7f7"], [0.75, "#ee9677"], [1, "#b2182b"]];
const LETTER = 6.2;
const PRINTED = { width: 670, height: 860 };
const figures = new Map();

const translucent = (color, opacity) =>
  `rgba(${[1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16))},${opacity})`;
const hover = (texts) => ({ hoverinfo: "text", hovertext: texts });
const lines = (x, y, line, more) => ({ x, y, mode: "lines", line, hoverinfo: "skip", showlegend: false, ...more });
const labels = (xaxis, x, y, text, textposition, more) =>
  lines(y.map(() => x), y, {}, { xaxis, mode: "text", text, textposition, cliponaxis: false, ...more });
// An unseen x axis between two places of a figure, in pixels.
const span = (width, from, to, more) => ({ domain: [from / width, to / width], anchor: "y", fixedrange: true, visible: false, range: [0, 1], ...more });
const colorbar = (text, more) => ({ title: { text, side: "right" }, thickness: 10, outlinewidth: 0, lenmode: "pixels", len: 150, ...more });

function axis(title, more) {
  const style = { showgrid: false, zeroline: false, showline: true, linecolor: "#9aa6b2", ticks: "outside", ticklen: 3 };
  return { title: { text: title, standoff: 6 }, ...style, fixedrange: true, automargin: true, ...more };
}

// Names are put at numbered places, since plotly would merge equal categories and read some as dates.
function namedTicks(names, { places = range(names.length), most = Infinity, limit = 24 } = {}) {
  const step = Math.ceil(names.length / Math.max(1, most)) || 1;
  const kept = (_, index) => index % step === 0;
  return { tickvals: places.filter(kept), ticktext: shortenAll(names.filter(kept), limit).map(literal) };
}

// A grid of titled panels. `add` puts traces and axes in one of them, and returns its references.
function panels(n, width, { least = 280, height = 190, below = 50, above = 0 } = {}) {
  const most = Math.max(1, Math.min(n, Math.floor(width / least)));
  const nLines = Math.ceil(n / most);
  const nColumns = Math.ceil(n / nLines);
  const [cellWidth, cellHeight] = [width / nColumns, 28 + height + below];
  const total = above + nLines * cellHeight;
  const layout = { height: total, margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false }, annotations: [], shapes: [] };
  const traces = [];
  function add(index, title, content, xaxis, yaxis) {
    const suffix = index ? index + 1 : "";
    const [xref, yref] = [`x${suffix}`, `y${suffix}`];
    const [left, top] = [(index % nColumns) * cellWidth, above + Math.floor(index / nColumns) * cellHeight + 28];
    const across = [(left + 62) / width, (left + cellWidth - 14) / width];
    const down = [1 - (top + height) / total, 1 - top / total];
    layout[`xaxis${suffix}`] = { ...xaxis, domain: across, anchor: yref, automargin: false };
    layout[`yaxis${suffix}`] = { ...yaxis, domain: down, anchor: xref, automargin: false };
    const place = { xref: "paper", yref: "paper", x: across[0], y: down[1], xanchor: "left", yanchor: "bottom" };
    layout.annotations.push({ text: title, ...place, showarrow: false, font: { size: 13 } });
    traces.push(...content.map((trace) => ({ ...trace, xaxis: xref, yaxis: yref })));
    return { xref, yref };
  }
  return { traces, layout, add, innerWidth: cellWidth - 76 };
}

function styled({ traces, layout }, width) {
  const font = { family: "Helvetica, Arial, sans-serif", size: 11, color: INK };
  const hoverlabel = { bgcolor: "white", bordercolor: "#9aa6b2", font, align: "left" };
  const base = { width, font, hoverlabel, hovermode: "closest", dragmode: false, showlegend: false };
  return { data: traces, layout: { ...base, margin: { l: 50, r: 15, t: 10, b: 40 }, ...layout } };
}

// Starting plotly holds the page up for a second or more, so that waits for the first figure.
let chartsSource = null;

function charts() {
  // The page's security policy knows this text by its hash.
  if (!window.Plotly) document.head.append(element("script", {}, chartsSource));
  return window.Plotly;
}

function draw(figure) {
  if (!figure.isStale || !chartsSource) return;
  const width = Math.max(figure.least, figure.plot.parentNode.clientWidth);
  const built = figure.build(width);
  figure.isStale = false;
  if (!built) return charts().purge(figure.plot).style.removeProperty("height");
  const { data: traces, layout } = styled(built, width);
  Object.assign(figure.plot.style, { width: `${layout.width}px`, height: `${layout.height}px` });
  figure.plot.style.setProperty("--print-zoom", Math.min(1, PRINTED.width / layout.width, PRINTED.height / layout.height));
  charts().react(figure.plot, traces, layout, { displayModeBar: false, typesetMath: false, showTips: false });
  figure.plot.removeAllListeners("plotly_click");
  if (built.click) figure.plot.on("plotly_click", ({ points }) => built.click(points[0]));
}

function drawVisible() {
  for (const figure of figures.values()) if (figure.isVisible) draw(figure);
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) figures.get(target).isVisible = isIntersecting;
  drawVisible();
});

// `build` takes a width and returns traces and a layout, or nothing. Narrower screens than `least` scroll.
function addFigure(id, build, { fields = [], least = 300, name = () => id } = {}) {
  const node = byId(id);
  if (!node) return;
  const figure = { build, least, plot: node.querySelector(".plot"), isStale: true, isVisible: false };
  figures.set(node, figure);
  watcher.observe(node);
  onChange([...fields, "width"], () => (figure.isStale = true));
  offerImages(node, () => (fields.includes("k") ? `${name()}_k${state.k}` : name()), build, () => figure.plot.closest("dialog") ? 600 : 1100);
}

function offerImages(node, getName, build, getWidth) {
  for (const button of node.querySelectorAll("[data-format]")) {
    button.addEventListener("click", async () => {
      const { format } = button.dataset;
      const built = build(getWidth());
      if (!built) return;
      const content = styled(built, getWidth());
      const { width, height } = content.layout;
      // Three pixels a point is 300 dpi at full width; browsers refuse a larger canvas than 16,384.
      const scale = format === "png" ? Math.min(3, 16_000 / height) : 1;
      const image = await charts().toImage(content, { format, width, height, scale, imageDataOnly: true });
      const type = format === "png" ? "image/png" : "image/svg+xml";
      saveFile(`${getName()}.${format}`, new Blob([format === "png" ? fromBase64(image) : image], { type }));
    });
  }
}
