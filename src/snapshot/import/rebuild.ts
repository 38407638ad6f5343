import { StoreError } from '../../base/errors.js'
import { equalBytes } from '../../bytes/bytes.js'
import { HASH_BYTES, toHex, ZERO_HASH } from '../../bytes/hex.js'
import { ByteSink } from '../../bytes/sink.js'
import type { LedgerRecord } from '../../ledger/catalog/catalog.js'
import { isComplete, type LedgerHeader } from '../../protocol/header.js'
import { type BuildOptions, type NodeSink, SHAMapBuilder } from '../../shamap/builder.js'
import type { Pace } from '../pace.js'
import { type Draft, evidentGap } from './drafts.js'
import { altered, incomplete } from './errors.js'
import { headerOf } from './header.js'
import type { PieceReader } from './piece-reader.js'
import type { Segment, Spool } from './spool.js'

/** The header that a draft's trees must match. */
export function headerToMatch(draft: Draft): LedgerHeader {
  const header = headerOf(draft.claims, draft.origin)
  if (!Array.isArray(header)) return header
  throw incomplete(
    evidentGap(draft) ??
      `nothing gives the ${header.join(' or ')} of ${draft.origin}. Put the dump's manifest ` +
        "beside it, or also name a file with the server's reply to `ledger`.",
  )
}

/** Builds a ledger's trees into `onNode`, and throws unless their roots are the header's. */
export async function rebuild(
  draft: Draft,
  reader: PieceReader,
  onNode: NodeSink,
  pace: Pace,
): Promise<LedgerRecord> {
  const header = headerToMatch(draft)
  const { pieces } = draft
  const mismatch = (what: string, tree: Tree, field: 'account_hash' | 'transaction_hash') =>
    `the ${tree.count} ${what} of ledger ${header.ledger_index} in ${draft.origin} give the root ` +
    `${tree.root}, but its ${field} is ${header[field] ?? ''}.`
  const eitherWay = (problem: string) =>
    new StoreError(
      'DUMP_ALTERED',
      `The dump was altered or is incomplete: ${problem} Get it again.`,
    )

  const segments = pieces.flatMap(({ transactions }) => transactions ?? [])
  const isListed =
    segments.length > 0 ||
    pieces.some(({ listsTransactions, manifest }) => listsTransactions || manifest?.transactions)
  // Without a root to hold them to, transactions prove nothing.
  const hasTransactions =
    reader.takesTransactions && isListed && header.transaction_hash !== undefined
  if (hasTransactions) {
    const options = { tree: 'transactions', onNode } as const
    const tree = await buildTree(reader.transactions, segments, options, pace.part(0, 0))
    if (tree.root !== header.transaction_hash) {
      throw eitherWay(mismatch('transactions', tree, 'transaction_hash')).remedy('noTransactions')
    }
  }

  const entries = pieces.flatMap(({ state }) => state ?? [])
  const tree = await buildTree(reader.state, entries, { onNode }, pace)
  if (tree.root !== header.account_hash) {
    const gap = evidentGap(draft)
    throw gap ? incomplete(gap) : eitherWay(mismatch('entries', tree, 'account_hash'))
  }
  return {
    header,
    unproven: isComplete(header) ? undefined : true,
    withoutTransactions:
      hasTransactions || header.transaction_hash === ZERO_HASH ? undefined : true,
  }
}

interface Tree {
  readonly root: string
  readonly count: number
}

async function buildTree(
  spool: Spool,
  segments: readonly Segment[],
  options: BuildOptions,
  pace: Pace,
): Promise<Tree> {
  const builder = new SHAMapBuilder(options)
  const last = new ByteSink(1024)
  let count = 0
  await spool.inOrder(segments, pace, (item) => {
    const key = item.subarray(0, HASH_BYTES)
    // Pages overlap when a download was started again.
    if (count > 0 && key.every((byte, i) => byte === last.bytes[i])) {
      if (equalBytes(item, last.bytes.subarray(0, last.length))) return
      throw altered(`it has ${toHex(key)} twice, with different content. Get it again.`)
    }
    builder.add(key, item.subarray(HASH_BYTES))
    last.length = 0
    last.append(item)
    count++
  })
  return { root: builder.finish(), count }
}
