// The WebAssembly kernel, in AssemblyScript. It allocates nothing: callers pass
// addresses of regions that they reserved (src/bytes/kernel.ts).
export { setNativeCurrency } from './amount'
export { setJsonTables, writeEntryBinary, writeEntryJson, writeObjectJson } from './entry-json'
export { decodeNudbRecord } from './nudb-value'
export { lz4Decode } from './lz4'
export { snappyDecode } from './snappy'
export { nudbHash, nudbPepper } from './xxh64'
export { bloomHash, xxph3 } from './filter-hashes'

export function heapStart(): usize {
  return __heap_base
}
