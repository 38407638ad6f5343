import type { NodeError } from '../base/errors.js'
import type { Ledger } from '../ledger/ledger.js'
import { scanLedger, type ScanOptions } from '../ledger/scan/scan.js'
import type { EncodedPart, StateTaskArgument } from './state-task.js'

const TASK = new URL('./state-task.js', import.meta.url)
// So few entries are read before threads would have started.
const SMALL_LIMIT = 20_000

interface PartOptions extends ScanOptions {
  readonly argument: StateTaskArgument
  /** Throw to stop the export. */
  readonly onHole: (hole: NodeError) => void
}

/** The encoded parts of an export in key order, up to exactly its limit. */
export async function* encodedParts(
  ledger: Ledger,
  options: PartOptions,
): AsyncGenerator<EncodedPart> {
  const { argument, onHole, onProgress } = options
  const { limit = Infinity } = argument
  if (limit === 0) return
  let left = limit
  // Holes wait here, because one that lies beyond the limit is no concern of this export.
  const holes: NodeError[] = []
  const isSmall = limit <= SMALL_LIMIT && options.type === undefined
  const parts = scanLedger<EncodedPart>(ledger, TASK, {
    ...options,
    threadsFrom: options.threadsFrom ?? (isSmall ? Infinity : undefined),
    onHole: (hole) => holes.push(hole),
    onProgress: ({ fraction, count }) =>
      onProgress?.({ fraction: Math.max(fraction, 1 - left / limit || 0), count }),
  })

  for await (let part of parts) {
    const isLast = part.rows >= left
    if (isLast && (part.rows > left || part.limitKey === undefined)) {
      part = await firstRowsOf(part, left, ledger, options)
    }
    const end = (isLast ? part.limitKey : undefined) ?? 'G'
    for (const hole of holes.splice(0)) if (hole.path < end) onHole(hole)
    yield part
    if (isLast) return
    left -= part.rows
  }
}

// A part cannot know how many entries come before it, and its chunks cannot be cut, so the one
// that crosses the limit is encoded again.
async function firstRowsOf(
  part: EncodedPart,
  limit: number,
  ledger: Ledger,
  { to, type, argument, partEntries, signal }: PartOptions,
): Promise<EncodedPart> {
  const parts = scanLedger<EncodedPart>(ledger, TASK, {
    ...{ from: part.firstKey, to, type, partEntries, signal, jobs: 1 },
    argument: { ...argument, limit },
    onHole: () => undefined,
  })
  const { value } = (await parts.next()) as IteratorYieldResult<EncodedPart>
  await parts.return(undefined)
  return value
}
