// The WebAssembly kernel, in AssemblyScript. It allocates nothing: callers pass
// addresses of regions that they reserved (src/bytes/kernel.ts).
export { setNativeCurrency } from './amount'
export { setJsonTables, writeEntryBinary, writeEntryJson, writeObjectJson } from './entry-json'
export { decodeNudbRecord } from './nudb-value'
export { lz4Decode, snappyDecode } from './decompress'
export { holdsText } from './text'
export { bloomHash, nudbHash, nudbPepper, xxph3 } from './key-hashes'

export function heapStart(): usize {
  return __heap_base
}
