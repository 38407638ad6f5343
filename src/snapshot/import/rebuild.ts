// Turns what files hold of a ledger into a step for the store, and says what is wrong if it is refused.
import { codeOf, StoreError } from '../../base/errors.js'
import { equalBytes } from '../../bytes/bytes.js'
import { HASH_BYTES, toHex } from '../../bytes/hex.js'
import { ByteSink } from '../../bytes/sink.js'
import type { LedgerHeader } from '../../protocol/header.js'
import { inBatches, type Leaf, type LedgerSteps } from '../history-writer.js'
import type { Pace } from '../pace.js'
import { transactionRootOf } from '../transaction-root.js'
import { type Draft, evidentGap, filterOfTransactions } from './drafts.js'
import { altered, incomplete } from './errors.js'
import { headerOf } from './header.js'
import type { PieceReader } from './piece-reader.js'
import type { Spool, SpoolStretch } from './spool.js'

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

/** Yields a draft's step. `hasState` is false to leave its entries out. */
export async function* stepOfDraft(
  draft: Draft,
  hasState: boolean,
  reader: PieceReader,
  pace: Pace,
): LedgerSteps {
  const header = headerToMatch(draft)
  const transactions = await transactionsOf(draft, header, reader, hasState, pace.part(0, 0))
  const stretches = draft.pieces.flatMap(({ state }) => state ?? [])
  let [count, isRead] = [0, false]
  async function* leaves() {
    for await (const batch of leavesOf(reader.state, stretches, pace)) {
      count += batch.length
      yield batch
    }
    isRead = true
  }
  try {
    yield { header, transactions, state: hasState ? { leaves: leaves() } : undefined }
  } catch (error) {
    if (!isRead || codeOf(error) !== 'DUMP_ALTERED') throw error
    const gap = evidentGap(draft)
    throw gap ? incomplete(gap) : mismatch(`${count} entries`, header, 'account_hash', draft)
  }
}

async function transactionsOf(
  draft: Draft,
  header: LedgerHeader,
  reader: PieceReader,
  hasState: boolean,
  pace: Pace,
): Promise<Leaf[] | undefined> {
  const { pieces } = draft
  const stretches = pieces.flatMap(({ transactions }) => transactions ?? [])
  const isListed =
    stretches.length > 0 ||
    pieces.some(({ listsTransactions, manifest }) => listsTransactions || manifest?.transactions)
  // Without a root to hold them to, transactions prove nothing.
  if (!reader.takesTransactions || !isListed || header.transaction_hash === undefined) return
  const leaves: Leaf[] = []
  for await (const batch of leavesOf(reader.transactions, stretches, pace)) leaves.push(...batch)
  if (transactionRootOf(leaves) === header.transaction_hash) return leaves
  const filter = filterOfTransactions(draft)
  const error = filter
    ? incomplete(
        `the transactions in ${draft.origin} were written with the filter "${filter}", so some ` +
          `of ledger ${header.ledger_index} are missing. Export them all.`,
      )
    : mismatch(`${leaves.length} transactions`, header, 'transaction_hash', draft)
  throw hasState ? error.remedy('noTransactions') : error
}

const mismatch = (what: string, header: LedgerHeader, field: keyof LedgerHeader, draft: Draft) =>
  new StoreError(
    'DUMP_ALTERED',
    `The dump was altered or is incomplete: the ${what} of ledger ${header.ledger_index} in ` +
      `${draft.origin} do not give its ${field}, which is ${header[field] ?? ''}. Get it again.`,
  )

/** The leaves of some stretches in key order, each key once. */
async function* leavesOf(
  spool: Spool,
  stretches: readonly SpoolStretch[],
  pace: Pace,
): AsyncGenerator<Leaf[]> {
  const last = new ByteSink(1024)
  function* distinct(items: Iterable<Uint8Array>): Generator<Leaf> {
    for (const item of items) {
      const key = item.subarray(0, HASH_BYTES)
      // Pages overlap when a download was started again.
      if (last.length > 0 && key.every((byte, i) => byte === last.bytes[i])) {
        if (equalBytes(item, last.bytes.subarray(0, last.length))) continue
        throw altered(`it has ${toHex(key)} twice, with different content. Get it again.`)
      }
      last.length = 0
      last.append(item)
      yield [key, item.subarray(HASH_BYTES)]
    }
  }
  const total = stretches.reduce((sum, { count }) => sum + count, 0)
  let done = 0
  for (const batch of inBatches(distinct(await spool.inOrder(stretches, pace.part(0, 0.2))))) {
    yield batch
    await pace.part(0.2, 1).pause((done += batch.length) / total)
  }
}
