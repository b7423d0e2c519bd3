// The control for K, and the start of the page.

const slider = byId("k-slider");

function showK() {
  const [place, isOther] = [ks.indexOf(state.k), state.k !== data.k];
  const own = partitionAt(data.k);
  slider.value = place;
  slider.setAttribute("aria-valuetext", countOf(state.k, noun));
  byId("k-value").textContent = state.k;
  // Not `disabled`, which would drop the keyboard's focus.
  byId("k-down").setAttribute("aria-disabled", place === 0);
  byId("k-up").setAttribute("aria-disabled", place === ks.length - 1);
  byId("k-reset").hidden = byId("other-k").hidden = !isOther;
  for (const note of document.querySelectorAll(".at-k")) note.textContent = `at K = ${state.k}`;
  const scores = own.replication || own.stability ? ` The ${noun}s were scored at that K alone.` : "";
  byId("other-k").textContent = `These are the ${noun}s at K = ${state.k}, numbered afresh. The summary above and the result files are at K = ${data.k}.${scores}`;
  byId("methods-k").textContent = isOther ? `The figures show the fit at K = ${state.k} instead.` : "";
}

function goToPlace(place) {
  if (ks[place] !== undefined && ks[place] !== state.k) update({ k: ks[place] });
}

// A drag sends more events than can be drawn, so only the latest of each frame counts.
slider.addEventListener("input", () => requestAnimationFrame(() => goToPlace(+slider.value)));
byId("k-down").addEventListener("click", () => goToPlace(ks.indexOf(state.k) - 1));
byId("k-up").addEventListener("click", () => goToPlace(ks.indexOf(state.k) + 1));
byId("k-reset").addEventListener("click", () => {
  update({ k: data.k });
  slider.focus();
});
copyOnClick("copy-methods", () =>
  [byId("methods"), ...byId("references").children].map((part) => part.textContent.trim()).join("\n\n"));

let lastWidth = innerWidth;
addEventListener("resize", () => innerWidth !== lastWidth && update({ width: (lastWidth = innerWidth) }));
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("section > details")) part.open = true;
  for (const figure of figures.values()) draw(figure);
});

onChange(["k"], showK);
// Last, so that every figure already knows whether it is stale.
onChange(["k", "scale", "found", "filter", "order", "cluster", "against", "width"], drawVisible);
showFindings();
update({ k: data.k });
chartsSource = await unpack("charts").text();
drawVisible();
document.body.dataset.ready = "true";
