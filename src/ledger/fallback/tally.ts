// Counts what each fallback has supplied, over all the threads that read one database.
import { readU32 } from '../../bytes/bytes.js'

const KINDS = ['ledgers', 'nodes'] as const
export type Supplied = Record<(typeof KINDS)[number], number>

/** Shared memory, so it survives structured cloning and every thread adds to the same counts. */
export interface Tally {
  readonly counts: BigInt64Array
  /** Four bytes of each hash that was counted. Threads and walks often read one node again. */
  readonly seen: Int32Array
}

// Past about this many objects the table forgets some, and one that is read again counts again.
const SEEN_SLOTS = 2 ** 18
const PROBES = 8

export const newTally = (sources: number): Tally => ({
  counts: new BigInt64Array(new SharedArrayBuffer(8 * KINDS.length * sources)),
  seen: new Int32Array(new SharedArrayBuffer(4 * SEEN_SLOTS)),
})

/** Counts an object for a source, unless it has been counted. */
export function countOnce(
  { counts, seen }: Tally,
  source: number,
  kind: keyof Supplied,
  hash: Uint8Array,
): void {
  const [start, mark] = [readU32(hash, 0), readU32(hash, 4) | 1]
  for (let probe = 0; probe < PROBES; probe++) {
    const earlier = Atomics.compareExchange(seen, (start + probe) % SEEN_SLOTS, 0, mark)
    if (earlier === mark) return
    if (earlier === 0) break
    if (probe === PROBES - 1) Atomics.store(seen, start % SEEN_SLOTS, mark)
  }
  Atomics.add(counts, source * KINDS.length + KINDS.indexOf(kind), 1n)
}

export function suppliedBy({ counts }: Tally, source: number): Supplied {
  const [ledgers, nodes] = KINDS.map((_, i) => Atomics.load(counts, source * KINDS.length + i))
  return { ledgers: Number(ledgers), nodes: Number(nodes) }
}
