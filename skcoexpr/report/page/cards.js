// A card for each cluster, and the findings on the first screen. Their thumbnails are plain SVG,
// since dozens of plotly figures could not follow the slider.

const N_FINDINGS = 5;
const shortPlaces = hasProfiles ? shortenAll(placeNames, 14) : [];
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
const THUMBNAIL = 220;

// Maps the data to a thumbnail, and draws its line at 0 and the numbers beside it.
function thumbnailFrame(ends, values, height, hasAxes) {
  const [left, [low, high]] = [hasAxes ? 20 : 0, extentOf(values)];
  const toX = (x) => +(left + ((x - ends[0]) / (ends[1] - ends[0])) * (THUMBNAIL - left - 4)).toFixed(1);
  const toY = (y) => +(5 + ((high - y) / (high - low)) * (height - 10)).toFixed(1);
  const reach = Math.max(-low, high);
  const step = reach > 1 ? Math.floor(reach / 2) || 1 : +(reach * 0.6).toPrecision(1);
  const ticks = (hasAxes ? [-step, 0, step] : []).filter((value) => value >= low && value <= high);
  const marks = [
    shape("line", { x1: left, x2: THUMBNAIL, y1: toY(0), y2: toY(0), stroke: "#c9d1d9" }),
    ...ticks.map((value) => shape("text", { x: left - 3, y: toY(value) + 3, "text-anchor": "end" }, String(value))),
  ];
  // One path holds all the points of a colour, since a cohort has thousands.
  const points = (xs, ys, stroke, size, opacity = 1) =>
    shape("path", { d: xs.map((x, i) => `M${toX(x)},${toY(ys[i])}h0`).join(""), stroke, "stroke-width": size, "stroke-linecap": "round", opacity });
  const below = (x, text, anchor = "middle", line = 1) => shape("text", { x: toX(x), y: height + 11 * line, "text-anchor": anchor }, text);
  return { toX, toY, marks, points, below, width: THUMBNAIL - left };
}

function profileNames({ toX, below, width }, height) {
  const isUpright = namesAreUpright(width * 1.15);
  const names = placesThatFit(width, (name) => (isUpright ? name.length * 5.4 + 3 : 9)).map((index) => {
    const [x, name] = [places[index], shortPlaces[index]];
    if (!isUpright) return shape("text", { transform: `translate(${toX(x) + 3} ${height + 3}) rotate(-90)`, "text-anchor": "end" }, name);
    const isInside = samples.time || !samples.isOrdered || (index && index < places.length - 1);
    return below(x, name, isInside ? "middle" : index ? "end" : "start");
  });
  return { names, room: isUpright ? 14 : 8 + Math.min(14, longestPlace) * LETTER };
}

function profileMarks(cluster, { scale, height, hasAxes, rows }) {
  const profile = profileOf(cluster, scale);
  const overlaid = evenlySpaced(rows, 20).map(geneProfile);
  const all = [...profile.low, ...profile.high, ...profile.mean, ...overlaid.flat(), ...(scale === "standard" ? [-1.5, 1.5] : [-0.1, 0.1])];
  const frame = thumbnailFrame(placeRange, all, height, hasAxes);
  const corners = (xs, ys) => xs.map((x, i) => `${frame.toX(x)},${frame.toY(ys[i])}`).join(" ");
  function stroke(values, line, color, thickness) {
    const [xs, ys] = [xsOf(line), pick(values, line)];
    if (!isJoined(line)) return frame.points(xs, ys, color, 3.5 * thickness);
    const style = { fill: "none", stroke: color, "stroke-width": thickness, "stroke-dasharray": line.dash || "none", "stroke-linejoin": "round" };
    return shape("polyline", { points: corners(xs, ys), ...style });
  }
  const { names, room } = hasAxes ? profileNames(frame, height) : { names: [], room: 0 };
  const marks = [
    ...series.flatMap((line) => bandsOf(profile, line).map(({ x, y }) => shape("polygon", { points: corners(x, y), fill: line.color, opacity: 0.16 }))),
    ...series.map((line) => stroke(profile.mean, line, line.color, hasAxes ? 2 : 3.5)),
    ...overlaid.flatMap((values) => series.map((line) => stroke(values, line, INK, 0.9))),
  ];
  return { marks: [...frame.marks, ...marks, ...names], room };
}

function scatterMarks(cluster, variable, { height, hasAxes }) {
  const ys = eigengeneOf(cluster);
  const { ends, clouds, segments } = scatterOf(ys, variable);
  const { toX, toY, marks, points, below, width } = thumbnailFrame(ends, [...ys, -1.2, 1.2], height, hasAxes);
  const size = Math.max(1.8, Math.min(5, 30 / Math.sqrt(nSamples))) * (hasAxes ? 1 : 1.6);
  marks.push(
    ...clouds.map(({ members, xs, color }) => points(xs, members.map((sample) => ys[sample]), color, size, 0.75)),
    shape("path", { d: segments.map(([x0, y0, x1, y1]) => `M${toX(x0)},${toY(y0)}L${toX(x1)},${toY(y1)}`).join(""), stroke: INK, "stroke-width": hasAxes ? 1.4 : 2.5 }),
  );
  if (!hasAxes) return { marks, room: 0 };
  const levels = variable?.levels;
  if (levels?.length <= MOST_NAMED_GROUPS) {
    marks.push(...shortenAll(levels, Math.floor(width / levels.length / 5.6)).map((name, level) => below(level, name)));
  } else {
    marks.push(below(mean(ends), scatterTitle(variable)));
  }
  if (variable && !levels) marks.push(below(segments[0][0], brief(segments[0][0]), "start"), below(segments[0][2], brief(segments[0][2]), "end"));
  return { marks, room: 14 };
}

function thumbnail(cluster, driver, { scale = state.scale, height = 100, hasAxes = true, rows = [] } = {}) {
  const options = { scale, height, hasAxes, rows };
  const { marks, room } = isProfiled(cluster, driver) ? profileMarks(cluster, options) : scatterMarks(cluster, driver?.variable, options);
  return shape("svg", { class: "thumbnail", viewBox: `0 0 ${THUMBNAIL} ${height + room}`, role: "img", "aria-label": describeCluster(cluster, driver) }, marks);
}

const flags = (cluster) => doubtsAbout(cluster).flatMap((doubt) => [" ", element("mark", {}, doubt)]);

function opener(cluster, kind = "opener") {
  const { number, partition } = cluster;
  const onclick = () => update({ ...(partition.k !== state.k && { k: partition.k }), cluster: number, against: variables[state.filter.driver] });
  return element("button", { class: `link ${kind}`, onclick }, titleOf(cluster));
}

function card(cluster, rows = []) {
  const size = element("small", {}, countOf(cluster.rows.length, "gene"));
  if (!cluster.rows.length) {
    const title = element("h3", {}, titleOf(cluster), size);
    return element("article", { class: "card" }, title, element("p", {}, `No gene is assigned to this ${noun}.`));
  }
  const [driver, terms] = [shownDriver(cluster), foldedTerms(cluster, 3).map(({ term }) => element("li", {}, termName(term)))];
  const others = driversOf(cluster).filter(({ name }) => name !== driver?.name).map(({ name, effect }) => `${name} ${percent(effect)}`);
  return element(
    "article",
    { class: "card" },
    element("h3", {}, opener(cluster), size),
    thumbnail(cluster, driver, { rows }),
    (areModules || !hasProfiles) && element("p", { class: driver ? "driver" : "driver none" }, describeDriver(cluster, driver)),
    (areModules || !hasProfiles) && others.length && element("p", { class: "one-line aside" }, `Also ${others.join(", ")}`),
    element("p", { class: "aside" }, scoresOf(cluster), flags(cluster)),
    rows.length && element("p", { class: "one-line" }, element("mark", { class: "hits" }, `${grouped(rows.length)} found`), ` ${hubsOf({ rows }, 8)}`),
    element("p", { class: "one-line aside" }, `Hubs: ${hubsOf(cluster, 3)}`),
    element("ul", {}, terms),
  );
}

function branchHeading({ number, members }) {
  const size = countOf(members.length, noun);
  if (!number) return element("h3", { class: "branch" }, "On their own ", element("small", {}, size));
  const strongest = members.map((cluster) => driversOf(cluster)[0]?.variable);
  const counts = variables.map((variable) => [strongest.filter((other) => other === variable).length, variable.name]).sort(([a], [b]) => b - a);
  const drivers = counts.filter(([n]) => n).slice(0, 2).map(([n, name]) => `${n} with ${name}`).join(", ");
  const terms = [...members].sort((a, b) => bestTerm(b) - bestTerm(a)).filter(bestTerm).slice(0, 2).map((cluster) => headline(cluster, 1));
  return element("h3", { class: "branch one-line" }, `Branch ${number} `, element("small", {}, [size, drivers, terms.join("; ")].filter(Boolean).join(" · ")));
}

const isBranched = () => state.filter.sort === "tree" && inBranches(clustersAt()).length > 1;
const clustersAsShown = () => (isBranched() ? inBranches(shownClusters()).flatMap(({ shown }) => shown) : shownClusters()).filter(({ rows }) => rows.length);

function showCards() {
  const [found, shown] = [foundByCluster(), shownClusters()];
  const cards = (clusters) => clusters.map((cluster) => card(cluster, found.get(cluster.number)));
  byId("cards").replaceChildren(...(isBranched() ? inBranches(shown).flatMap((branch) => [branchHeading(branch), ...cards(branch.shown)]) : cards(shown)));
  for (const note of document.querySelectorAll(".filtered")) note.textContent = shown.length < state.k ? `${shown.length} of ${countOf(state.k, noun)} pass the filters.` : "";
  byId("filter-clear").hidden = !FILTERS.slice(1).some((name) => state.filter[name]);
  byId("scale-note")?.replaceChildren(SCALES[state.scale].note);
}

function legend() {
  const key = ({ name, color, dash, members }) => {
    const mark = members.length > 1
      ? shape("line", { x1: 0, x2: 28, y1: 5, y2: 5, stroke: color, "stroke-width": 2.5, "stroke-dasharray": dash || "none" })
      : shape("circle", { cx: 20, cy: 5, r: 4, fill: color });
    return element("span", {}, shape("svg", { "aria-hidden": true }, mark), name);
  };
  if (!hasProfiles) return [];
  return [...(hasGroups ? series.map(key) : []), ...(samples.time ? [element("span", { class: "aside" }, `x axis: ${samples.time}`)] : [])];
}

// The first screen stays at the run's own K, as its warnings do.
function showFindings() {
  const isDriven = (cluster) => (areModules || !hasProfiles) && driversOf(cluster).length > 0 && driversOf(cluster)[0].variable.kind !== "depth";
  const clusters = filledClusters(data.k).sort(
    (a, b) => doubtsAbout(a).length - doubtsAbout(b).length || isDriven(b) - isDriven(a) || bestTerm(b) - bestTerm(a) || b.rows.length - a.rows.length,
  );
  const finding = (cluster) => element("li", {}, thumbnail(cluster, driversOf(cluster)[0], { scale: "standard", height: 84, hasAxes: false }), element(
    "div",
    {},
    element("p", {}, opener(cluster), " ", element("small", {}, `${countOf(cluster.rows.length, "gene")} · ${describeCluster(cluster)}`), flags(cluster)),
    element("p", { class: "one-line" }, headline(cluster, 2)),
  ));
  const keys = element("p", { class: "legend" }, legend());
  byId("findings").replaceChildren(...clusters.slice(0, N_FINDINGS).map(finding));
  byId("loading").replaceWith(keys);
  if (clusters.length > N_FINDINGS) {
    byId("findings-rule").textContent = `the ${N_FINDINGS} ${clusters.some(bestTerm) ? "most enriched" : "largest"} ${noun}s`;
    if (clusters.some(isDriven) && !clusters.every(isDriven)) byId("findings-rule").append(", those with a driver first");
    if (clusters.some((cluster) => doubtsAbout(cluster).length)) byId("findings-rule").append(", doubtful ones last");
    keys.append(element("a", { href: "#clusters", class: "on-screen" }, `See all ${noun}s`));
  }
}

function allPanels(width) {
  const items = clustersAsShown().map((cluster) => {
    const [title, driver] = [`<b>${titleOf(cluster)}</b>  ${countOf(cluster.rows.length, "gene")}`, shownDriver(cluster)];
    return isProfiled(cluster, driver) ? { title, cluster } : { title, ys: eigengeneOf(cluster), variable: driver?.variable, unit: "Eigengene" };
  });
  return items.length ? panelGrid(items, width) : null;
}

byId("legend").append(...legend());
onChange(["k", "scale", "found", "filter"], showCards);
byId("scale").value = state.scale;
byId("scale").addEventListener("change", ({ target }) => update({ scale: target.value }));
byId("save-all").addEventListener("click", () => saveGenes("clusters", range(genes.ids.length)));
offerImages(byId("all-profiles"), () => `profiles_k${state.k}`, allPanels, () => 1100);
