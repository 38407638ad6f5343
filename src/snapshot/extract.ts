import { NotFoundError } from '../base/errors.js'
import { checkJobs } from '../base/process.js'
import { readU32 } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES, ZERO_HASH } from '../bytes/hex.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import { Ledger } from '../ledger/ledger.js'
import { scanLedger } from '../ledger/scan/scan.js'
import type { LedgerHeader } from '../protocol/header.js'
import { childHash } from '../shamap/apply.js'
import type { NodeSink } from '../shamap/builder.js'
import type { PlacedNode, TreeNode } from '../shamap/nodes.js'
import type { SHAMap } from '../shamap/shamap.js'
import type { ExtractOptions } from './options.js'
import type { Pace } from './pace.js'
import { writeSnapshot } from './target.js'

const TASK = new URL('./extract-task.js', import.meta.url)
// For progress: a later ledger costs about this much of what the first does.
const LATER_LEDGER_COST = 0.002

export async function extract(
  source: Ledger | Iterable<Ledger>,
  options: ExtractOptions,
): Promise<LedgerHeader[]> {
  const jobs = checkJobs(options.jobs)
  const given = source instanceof Ledger ? [source] : [...source]
  const ledgers = [...new Map(given.map((ledger) => [ledger.hash, ledger])).values()]
  if (ledgers.length === 0) {
    throw new NotFoundError('LEDGER_NOT_FOUND', 'No ledger is in that range.').remedy('listLedgers')
  }
  const records = ledgers.map(({ record }): LedgerRecord => {
    const drop = options.transactions === false && record.header.transaction_hash !== ZERO_HASH
    return drop ? { ...record, withoutTransactions: true } : record
  })
  // A missing root should not show only after hours of copying.
  for (const [i, ledger] of ledgers.entries()) {
    ledger.state.fetchRoot()
    if (!records[i].withoutTransactions) ledger.transactionTree.fetchRoot()
  }

  const folders = [...new Set(ledgers.flatMap(({ context }) => context.folders))]
  return writeSnapshot(options, folders, async (put, pace) => {
    const firstShare = 1 / (1 + LATER_LEDGER_COST * (ledgers.length - 1))
    await copyState(ledgers[0], put, pace.part(0, firstShare), jobs)
    const rest = pace.part(firstShare, 1)
    for (const [i, ledger] of ledgers.entries()) {
      const trees = [
        i === 0 ? [] : nodesOf(ledger.state, ledgers[i - 1].state),
        records[i].withoutTransactions ? [] : nodesOf(ledger.transactionTree),
      ]
      for (const tree of trees) {
        for (const node of tree) {
          put(fromHex(node.hash), node.payload)
          if (node.kind === 'state') pace.tally.count++
          if (rest.isDue()) await rest.pause(i / ledgers.length)
        }
      }
    }
    return records
  })
}

async function copyState(ledger: Ledger, put: NodeSink, pace: Pace, jobs: number): Promise<void> {
  let fraction = 0
  const parts = scanLedger<Uint8Array>(ledger, TASK, {
    jobs,
    signal: pace.signal,
    onProgress: (progress) => ({ fraction, count: pace.tally.count } = progress),
  })
  for await (const bytes of parts) {
    for (let at = 0; at < bytes.length;) {
      const start = at + 4 + HASH_BYTES
      const end = start + readU32(bytes, at)
      put(bytes.subarray(at + 4, start), bytes.subarray(start, end))
      at = end
    }
    await pace.pause(fraction)
  }
}

/** The nodes of a map, less the subtrees that `base` has in the same places. */
function* nodesOf(map: SHAMap, base?: SHAMap): Generator<TreeNode> {
  function* visit({ id, node }: PlacedNode, old: TreeNode | undefined): Generator<TreeNode> {
    yield node
    if (node.kind !== 'inner') return
    for (const { branch, hash } of node.children()) {
      const oldHash = childHash(old, id, branch)
      if (hash === oldHash) continue
      const child = map.fetchAt(hash, id.child(branch))
      const isWorthReading = oldHash !== undefined && child.node.kind === 'inner'
      yield* visit(child, isWorthReading ? base?.fetchNode(oldHash) : undefined)
    }
  }
  const root = map.rootHash === base?.rootHash ? undefined : map.fetchRoot()
  if (root) yield* visit(root, base?.fetchRoot()?.node)
}
