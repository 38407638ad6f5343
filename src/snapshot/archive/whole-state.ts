// Writes a ledger's whole state, which later ledgers then need only change.
import type { StateStacks } from '../../archive/format.js'
import { writeVersion } from '../../archive/versions.js'
import { fromHex } from '../../bytes/hex.js'
import { ByteSink } from '../../bytes/sink.js'
import type { WholeState } from '../history-writer.js'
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
    for (const [key, value] of batch) {
      cutter.add(key, value)
      version.length = 0
      writeVersion(version, 0, value)
      writer.add(key, version.bytes.subarray(0, version.length))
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
