// The WebAssembly kernel, in AssemblyScript. It keeps no state and allocates nothing: callers pass
// addresses of regions that they reserved (src/bytes/kernel.ts).
export { lz4Decode } from './lz4'
export { snappyDecode } from './snappy'
export { nudbHash, nudbPepper } from './xxh64'
export { bloomHash, xxph3 } from './filter-hashes'

export function heapStart(): usize {
  return __heap_base
}
