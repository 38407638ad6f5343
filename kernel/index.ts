// The WebAssembly kernel, in AssemblyScript. It allocates nothing: callers pass
// addresses of regions that they reserved (src/bytes/kernel.ts).
export { setNativeCurrency } from './amount'
export {
  largestHexInteger,
  lastMembers,
  setJsonTables,
  writeEntryBinary,
  writeEntryJson,
  writeEntryWithoutAddresses,
  writeObjectJson,
} from './entry-json'
export { decodeNudbRecord } from './nudb-value'
export { beginSubtree, isSubtreeWhole, listRecords, readSubtree } from './nudb-stretch'
export { markListed, setUpSums, sumBucket } from './nudb-sums'
export { packNudbValue } from './nudb-record'
export { findNudbRecord, listNudbRecords, nudbRecordLength } from './nudb-scan'
export { deflate } from './deflate'
export { lz4Decode, snappyDecode } from './decompress'
export { findBranches, placeNodes } from './branches'
export { checkHashes, storeHashes } from './sha512'
export { doubleQuotes, holdsText } from './text'
export { bloomHash, nudbHash, nudbHashes, nudbPepper, xxph3 } from './key-hashes'

export function heapStart(): usize {
  return __heap_base
}
