// A cluster's profile: a line for each group over ordered conditions, or else a dot for each condition.

const series = samples.lines.map((name, line) => ({
  name,
  members: range(conditions.length).filter((c) => conditions[c].line === line),
}));
// A group with one time, such as a shared start, leaves the plainest strokes to those that have a line.
[...series].sort((a, b) => (a.members.length < 2) - (b.members.length < 2)).forEach((line, index) => {
  line.color = COLORS[index % COLORS.length];
  line.dash = DASHES[index % DASHES.length];
  line.symbol = SYMBOLS[index % SYMBOLS.length];
});
const hasGroups = series.length > 1;
const places = [...new Set(conditions.map(({ x }) => x))].sort((a, b) => a - b);
const placeNames = samples.time ? places.map((x) => String(+x.toPrecision(6))) : conditions.map(({ name }) => name);
const placeMargin = samples.isOrdered ? (places.at(-1) - places[0]) * 0.03 || 1 : 0.5;
const placeRange = [places[0] - placeMargin, places.at(-1) + placeMargin];
// From 0 to 1 along the axis.
const along = (x) => (x - placeRange[0]) / (placeRange[1] - placeRange[0]);
const xsOf = ({ members }) => members.map((c) => conditions[c].x);
const pick = (values, { members }) => members.map((c) => values[c]);
const plotlyDash = ({ dash }) => (dash ? dash.replace(/\d+/g, "$&px") : "solid");

const isJoined = ({ members }) => samples.isOrdered && members.length > 1;

// The outlines of a line's band, out along the top and back along the bottom, or of a bar for each dot.
function bandsOf(profile, line) {
  const [xs, high, low] = [xsOf(line), pick(profile.high, line), pick(profile.low, line)];
  if (isJoined(line)) return [{ x: [...xs, ...[...xs].reverse()], y: [...high, ...low.reverse()] }];
  return xs.map((x, i) => ({ x: [-1, 1, 1, -1].map((side) => x + (side * placeMargin) / 2), y: [high[i], high[i], low[i], low[i]] }));
}

const outlines = (bands, toValues) => bands.flatMap((band) => [...toValues(band), null]);

// The places whose names fit side by side, given the room that each name needs.
function placesThatFit(width, room) {
  let edge = -Infinity;
  return range(places.length).filter((index) => {
    const [middle, half] = [along(places[index]) * width, room(placeNames[index]) / 2];
    if (middle - half < edge) return false;
    edge = middle + half;
    return true;
  });
}

const longestPlace = Math.min(24, Math.max(...placeNames.map((name) => name.length)));
const namesAreUpright = (width) => Boolean(samples.time) || (longestPlace + 1) * LETTER * (places.length - samples.isOrdered) < width * 0.9;
const roomBelow = (width) => (namesAreUpright(width) ? 44 : 18 + longestPlace * LETTER);

function placeAxis(width) {
  const isUpright = namesAreUpright(width);
  const shown = placesThatFit(width, (name) => (isUpright ? name.length * LETTER + 4 : 11));
  const ticks = namedTicks(shown.map((i) => placeNames[i]), { places: shown.map((i) => places[i]) });
  const padding = isUpright && samples.isOrdered && !samples.time ? 0.3 : 0;
  return axis(literal(samples.time ?? ""), { ...ticks, tickangle: isUpright ? 0 : -90, range: [placeRange[0] - padding, placeRange[1] + padding] });
}

const valueAxis = (title = SCALES[state.scale].title) => axis(title, { zeroline: true, zerolinecolor: "#c9d1d9" });
const groupLegend = { showlegend: hasGroups, legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "top", yref: "container", itemclick: false, itemdoubleclick: false } };

function profileTraces(cluster, showlegend) {
  const profile = profileOf(cluster);
  const bands = series.map((line) => {
    const [x, y] = ["x", "y"].map((name) => outlines(bandsOf(profile, line), (band) => band[name]));
    return lines(x, y, { width: 0 }, { fill: "toself", fillcolor: translucent(line.color, 0.16) });
  });
  const means = series.map((line) => ({
    x: xsOf(line),
    y: pick(profile.mean, line),
    mode: isJoined(line) ? "lines+markers" : "markers",
    line: { color: line.color, width: 2.5, dash: plotlyDash(line) },
    marker: { color: line.color, symbol: line.symbol, size: isJoined(line) ? 6 : 10 },
    name: literal(line.name),
    showlegend,
    ...hover(line.members.map((c) => `${literal(conditions[c].name)}<br>mean ${fixed(profile.mean[c])}`)),
  }));
  return [...bands, ...means];
}

// One trace for each group holds all the genes, with gaps between them.
function geneTraces(rows, style) {
  return (rows.length ? series : []).map((line) => {
    const joined = (values) => rows.flatMap((row) => [...values(row), null]);
    const { color, width } = style(line);
    return lines(joined(() => xsOf(line)), joined((row) => pick(geneProfile(row), line)), { color, width, dash: plotlyDash(line) }, {
      mode: isJoined(line) ? "lines" : "markers",
      marker: { color, size: 4 },
      ...hover(joined((row) => line.members.map((c) => `${literal(rowName(row))}<br>${literal(conditions[c].name)}`))),
    });
  });
}

// A few genes are named, each where it is highest.
function foundTraces(rows) {
  const traces = geneTraces(evenlySpaced(rows, 50), () => ({ color: translucent(INK, rows.length > 8 ? 0.5 : 1), width: 1.2 }));
  if (!rows.length || rows.length > 3) return traces;
  const peaks = rows.map((row) => geneProfile(row)).map((values) => [values.indexOf(Math.max(...values)), Math.max(...values)]);
  const x = peaks.map(([c]) => conditions[c].x);
  const names = lines(x, peaks.map(([, y]) => y), {}, {
    mode: "text",
    text: rows.map((row) => literal(shorten(rowName(row), 20))),
    textposition: x.map((place, i) => `${i % 2 ? "bottom" : "top"} ${along(place) > 0.5 ? "left" : "right"}`),
    cliponaxis: false,
  });
  return [...traces, names];
}
