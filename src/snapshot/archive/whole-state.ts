// Writes a ledger's whole state, which later ledgers then need only change.
import { MAX_KEY_SOURCE_BYTES, writeKeySource } from '../../archive/entry-keys.js'
import type { StateStacks } from '../../archive/format.js'
import { HashBatch } from '../../archive/hash-batch.js'
import { writeVersion } from '../../archive/versions.js'
import { equalBytes } from '../../bytes/bytes.js'
import { fromHex, HASH_BYTES } from '../../bytes/hex.js'
import { ByteSink } from '../../bytes/sink.js'
import { leafPrefix, PREFIX_BYTES } from '../../shamap/nodes.js'
import type { Leaf, WholeState } from '../history-writer.js'
import type { Pace } from '../pace.js'
import { type CutLimits, type Slot, StateCutter } from './cut.js'
import { type FileWriter, PACKING, SortedTableWriter } from './file-writer.js'
import { NewVersions } from './new-versions.js'
import { Slots } from './slots.js'
import { writeSortedTable } from './stacks.js'

export async function writeWholeState(
  file: FileWriter,
  { leaves }: WholeState,
  ledger: number,
  limits: CutLimits,
  pace: Pace,
): Promise<{ root: string; stacks: StateStacks; slots: Slot[] }> {
  const facts = { first: ledger, last: ledger }
  const cutter = new StateCutter(limits)
  const writer = new SortedTableWriter(file, PACKING.wholeState)
  const version = new ByteSink()
  for await (const batch of leaves) {
    const { hashes, implied } = hashLeaves(batch)
    for (let i = 0; i < batch.length; i++) {
      const [key, value] = batch[i]
      cutter.add(key, value, hashes, i * HASH_BYTES)
      version.length = 0
      writeVersion(version, 0, value)
      writer.add(key, version.bytes.subarray(0, version.length), implied[i])
      if (file.isBehind) await file.drain()
    }
    pace.signal?.throwIfAborted()
  }
  const root = cutter.finish()
  const entries = await writer.finish(facts)
  const records = new NewVersions(ledger)
  for (const [key, hash = ''] of new Slots(cutter.slots, limits).records()) {
    records.put(key, ledger, fromHex(hash))
  }
  const slots = await writeSortedTable(file, PACKING.slots, records.rows(), facts, pace)
  return { root, stacks: { entries: entries ? [entries] : [], slots }, slots: cutter.slots }
}

/** Each leaf's hash, and whether its entry implies its key. */
function hashLeaves(leaves: readonly Leaf[]): { hashes: Uint8Array; implied: boolean[] } {
  // First come the leaves' hashes, then the keys that the entries give, then all that is hashed.
  const keysAt = leaves.length * HASH_BYTES
  let end = 2 * keysAt
  const room = (sum: number, [key, value]: Leaf) =>
    sum + PREFIX_BYTES + value.length + key.length + MAX_KEY_SOURCE_BYTES
  const batch = new HashBatch(leaves.reduce(room, end))
  const { bytes } = batch
  const prefix = leafPrefix()
  const hasSource = leaves.map(([key, value], i) => {
    bytes.set(prefix, end)
    bytes.set(value, end + PREFIX_BYTES)
    bytes.set(key, end + PREFIX_BYTES + value.length)
    batch.add(end, (end += PREFIX_BYTES + value.length + key.length), i * HASH_BYTES)
    const length = writeKeySource(value, 0, value.length, bytes, end)
    if (length > 0) batch.add(end, (end += length), keysAt + i * HASH_BYTES)
    return length > 0
  })
  batch.run()
  const implied = leaves.map(([key], i) => {
    const at = keysAt + i * HASH_BYTES
    return hasSource[i] && equalBytes(key, bytes.subarray(at, at + HASH_BYTES))
  })
  return { hashes: bytes.slice(0, keysAt), implied }
}
