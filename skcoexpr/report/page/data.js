// Unpacks what _packing.py packed. A `gene` counts all genes, and a `row` the fitted ones.

const ARRAYS = { uint8: Uint8Array, int16: Int16Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const MISSING = -32768;

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

function unpack(name) {
  const packed = new Response(fromBase64(byId(`packed-${name}`).textContent));
  return new Response(packed.body.pipeThrough(new DecompressionStream("gzip")));
}

function readArray(planes, { $type, start, length }) {
  const array = new ARRAYS[$type](length);
  const bytes = new Uint8Array(array.buffer);
  const size = array.BYTES_PER_ELEMENT;
  for (let plane = 0; plane < size; plane++) {
    const first = start + plane * length;
    for (let i = 0; i < length; i++) bytes[i * size + plane] = planes[first + i];
  }
  return array;
}

// Not JSON.parse's reviver, which is slow over long lists of names.
function withArrays(value, planes) {
  if (value === null || typeof value !== "object") return value;
  if (value.$type) return readArray(planes, value);
  if (Array.isArray(value)) return value.map((item) => withArrays(item, planes));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withArrays(item, planes)]));
}

const [packedData, packedArrays] = await Promise.all([unpack("data").json(), unpack("arrays").arrayBuffer()]);
const data = withArrays(packedData, new Uint8Array(packedArrays));
const { genes, samples, limits, noun } = data;
const Noun = noun[0].toUpperCase() + noun.slice(1);
const areModules = noun === "module";
// Whether clusters are drawn over the conditions, or else against their drivers.
const hasProfiles = Boolean(genes.means);
const { conditions, conditionOf } = samples;
const nSamples = samples.names.length;
const nRows = genes.fitted.length;
const ks = data.partitions.map((partition) => partition.k);

const rowOf = new Int32Array(genes.ids.length).fill(-1);
genes.fitted.forEach((gene, row) => (rowOf[gene] = row));
// The page of a large table carries the values of only some rows.
const slotOf = new Int32Array(nRows).fill(-1);
genes.carried.forEach((row, slot) => (slotOf[row] = slot));
const isCarried = (row) => slotOf[row] >= 0;
const geneName = (gene) => genes.symbols?.[gene] || genes.ids[gene];
const rowName = (row) => geneName(genes.fitted[row]);
const decoded = (value, perUnit) => (value === MISSING ? NaN : value / perUnit);

// What the reader has chosen. Whatever depends on a field listens for it.
const state = { k: data.k, scale: data.scale, found: [], cluster: null };
const listeners = [];

function onChange(fields, listener) {
  listeners.push({ fields, listener });
}

function update(changes) {
  Object.assign(state, changes);
  for (const { fields, listener } of listeners) {
    if (fields.some((field) => field in changes)) listener();
  }
}
