// Keeps ledgers of another chain out of an existing store. A writer checks that each ledger fits
// its neighbours. This looks further, for ledgers that have none there.
import type { NoticeListener } from '../base/remedy.js'
import { readU32 } from '../bytes/bytes.js'
import { toHex } from '../bytes/hex.js'
import { openDatabase } from '../ledger/open-database.js'
import type { Database } from '../ledger/database.js'
import { entryOf } from '../ledger/entries.js'
import {
  chainOfDatabase,
  chainOfHeaders,
  type ChainView,
  expectSameChain,
} from '../ledger/same-chain.js'
import { listedHash, type SkipList } from '../ledger/skip-list.js'
import { Definitions } from '../protocol/definitions.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { Leaf } from './history-writer.js'

// Every entry starts with the field of its type.
const SKIP_LIST_START = 0x11_00_68

/** Opens the store that is being written, as any reader would. */
export async function readStore<Result>(
  path: string,
  look: (database: Database) => Result,
): Promise<Result> {
  const database = await openDatabase(path)
  try {
    return look(database)
  } finally {
    await database.close()
  }
}

/** Throws `OTHER_CHAIN` if a store's ledgers are not of the source's chain. */
export const expectChainOfStore = (
  path: string,
  source: ChainView,
  onNotice: NoticeListener | undefined,
): Promise<void> =>
  readStore(path, ({ finder }) => expectSameChain(chainOfDatabase(finder, path), source, onNotice))

/** Learns of a chain from the ledgers that go by, and from the skip lists in a whole state. */
export class ChainWitness {
  #first: LedgerHeader | undefined
  #last: LedgerHeader | undefined
  #withLists: LedgerHeader | undefined
  readonly #lists = new Map<string, Uint8Array>()

  see(header: LedgerHeader): void {
    this.#first ??= header
    this.#last = header
  }

  /** Notes the skip lists among some entries of a ledger. */
  seeEntries(header: LedgerHeader, leaves: readonly Leaf[]): void {
    if (this.#withLists !== header) this.#lists.clear()
    this.#withLists = header
    for (const [key, data] of leaves) {
      if (readU32(data, 0) >>> 8 === SKIP_LIST_START)
        this.#lists.set(toHex(key), new Uint8Array(data))
    }
  }

  view(name: string, networkId: number | undefined): ChainView {
    const read = (key: string) => {
      const bytes = this.#lists.get(key)
      return bytes && (entryOf(key, bytes, Definitions.xrpl).json as unknown as SkipList)
    }
    const headers = [this.#first, this.#withLists, this.#last].filter((it) => it !== undefined)
    return {
      ...chainOfHeaders(headers, name),
      networkId,
      ancestor: (_, sequence) => listedHash(sequence, this.#withLists?.ledger_index ?? 0, read),
    }
  }
}
