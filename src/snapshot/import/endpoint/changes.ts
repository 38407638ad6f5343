// What a ledger changed in the state, from an endpoint that may or may not say so itself.
import { InputError } from '../../../base/errors.js'
import { fromHex, toHex } from '../../../bytes/hex.js'
import { SKIP_LIST_LENGTH } from '../../../ledger/skip-list.js'
import { keylet } from '../../../protocol/keylet.js'
import { affectedNodes } from '../../../protocol/metadata.js'
import type { LeafChange } from '../../history-writer.js'
import { isBytes, type Remote, type RemoteLedger, WrongReply } from './remote.js'
import { Refusal } from './server.js'

/** The ledger's diff, if it came with one. Otherwise its entries are fetched one by one. */
export async function changesOf(remote: Remote, ledger: RemoteLedger): Promise<LeafChange[]> {
  const { diff } = ledger
  if (!diff) return changesByMetadata(remote, ledger)
  const named = new Set(diff.map(([key]) => toHex(key)))
  const lacking = skipListsOf(ledger).filter((key) => !named.has(key))
  return [...diff, ...(await fetchEntries(remote, ledger, lacking))]
}

export async function changesByMetadata(
  remote: Remote,
  ledger: RemoteLedger,
): Promise<LeafChange[]> {
  const { kept, removed } = keysChanged(remote, ledger)
  const entries = await fetchEntries(remote, ledger, kept)
  return [...entries, ...removed.map((key): LeafChange => [fromHex(key), undefined])]
}

/** How many requests `changesOf` makes, at most. */
export const requestsForChanges = (remote: Remote, ledger: RemoteLedger): number =>
  ledger.diff ? 0 : keysChanged(remote, ledger).kept.length

function keysChanged(remote: Remote, ledger: RemoteLedger) {
  const sequence = ledger.header.ledger_index
  const transactions = remote.transactionsOf(ledger).sort((a, b) => a.index - b.index)
  const isRemoved = new Map(skipListsOf(ledger).map((key) => [key, false]))
  // A flag ledger updates this with no transaction.
  if (sequence % SKIP_LIST_LENGTH === 0) isRemoved.set(keylet.negativeUnl(), false)
  for (const { wholeMeta } of transactions) {
    for (const { key, change } of affectedNodes(wholeMeta)) isRemoved.set(key, change === 'deleted')
  }
  const keys = [...isRemoved.keys()]
  return {
    kept: keys.filter((key) => !isRemoved.get(key)),
    removed: keys.filter((key) => isRemoved.get(key)),
  }
}

/** Every ledger adds its parent's hash to the recent list, and every 256th hash to a long one. */
function skipListsOf({ header }: RemoteLedger): string[] {
  const parent = header.ledger_index - 1
  const long = parent % SKIP_LIST_LENGTH === 0 ? [keylet.skipList(parent)] : []
  return [keylet.skipList(), ...long]
}

function fetchEntries(
  remote: Remote,
  { header }: RemoteLedger,
  keys: readonly string[],
): Promise<LeafChange[]> {
  const { ledger_hash, ledger_index } = header
  async function fetchEntry(index: string): Promise<LeafChange> {
    try {
      const reply = await remote.server.ask('ledger_entry', { index, ledger_hash, binary: true })
      if (!reply) {
        throw new InputError(
          'SERVER_FAILED',
          `${remote.name} lacks the state of ledger ${ledger_index}. Use another endpoint.`,
        ).remedy('noState')
      }
      if (isBytes(reply.node_binary)) return [fromHex(index), fromHex(reply.node_binary)]
    } catch (error) {
      if (!(error instanceof Refusal) || error.reason !== 'entryNotFound') throw error
      return [fromHex(index), undefined]
    }
    throw new WrongReply(
      `sent the entry ${index} of ledger ${ledger_index} in no form that can be read`,
    )
  }
  return Promise.all(keys.map((key) => remote.untilRight(() => fetchEntry(key))))
}
