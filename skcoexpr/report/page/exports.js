// Files and the clipboard. Cells are escaped as in the result folder.

// Keeps a name as it is, unless a spreadsheet would run it or split it.
function asCell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  const isFormula = /^'*\s*[=+\-@]/.test(value) && !/^[+-][0-9]+(\.[0-9]+)?$/.test(value);
  const text = isFormula ? `'${value}` : value;
  return /["\t\r\n]|[,;]\s*[=+\-@]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const asLines = (rows) => rows.map((row) => `${row.map(asCell).join("\t")}\n`).join("");

function saveFile(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// `columns` maps each header to a function of an item.
function saveTable(name, columns, items) {
  const rows = items.map((item) => Object.values(columns).map((cell) => cell(item)));
  const text = asLines([Object.keys(columns), ...rows]);
  saveFile(`${name}_k${state.k}.tsv`, new Blob([text], { type: "text/tab-separated-values" }));
}

const clusterOfGene = (gene) => partitionAt().clusters[rowOf[gene]] || NaN;
const membershipOf = (gene) => (clusterOfGene(gene) ? decoded(partitionAt().membership[rowOf[gene]], 1000) : NaN);
const probabilityOf = (gene) => (clusterOfGene(gene) ? decoded(partitionAt().probabilities[rowOf[gene]], 100) : NaN);
const whyLeftOut = (gene) => (clusterOfGene(gene) ? "" : genes.reasons[genes.reason[gene]] || `fits no ${noun}`);

function saveGenes(name, list) {
  const columns = {
    gene: (gene) => genes.ids[gene],
    ...(genes.symbols && { symbol: (gene) => genes.symbols[gene] }),
    cluster: clusterOfGene,
    membership: membershipOf,
    probability: probabilityOf,
    ...(genes.change && { change_adjusted_p_value: (gene) => parseFloat(pValue(genes.change[gene], 3)) }),
    note: whyLeftOut,
  };
  saveTable(name, columns, list);
}

// Where the clipboard is refused, as in some frames, the text is saved instead.
function copyOnClick(id, getText) {
  const button = byId(id);
  const label = button?.textContent;
  button?.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(getText());
      button.textContent = "Copied";
    } catch {
      saveFile(`${id.replace("copy-", "")}.txt`, new Blob([getText()], { type: "text/plain" }));
      button.textContent = "Saved as a file";
    }
    setTimeout(() => (button.textContent = label), 1500);
  });
}
