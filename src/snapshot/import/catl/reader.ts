// Reads the ledgers of a CATL file, one after another.
import { HASH_BYTES } from '../../../bytes/hex.js'
import type { CompleteHeader } from '../../../protocol/header.js'
import type { Body } from './body.js'
import type { CatlFile } from './file.js'
import { alteredFile, Item, LEDGER_HEADER_BYTES, parseLedgerHeader } from './format.js'

const LENGTH_BYTES = 4
/** Far above any real entry or transaction. */
const MAX_ITEM_BYTES = 16 * 2 ** 20

/** Takes an item. A removal has no data. */
export type ItemSink = (key: Buffer, data: Buffer | undefined) => void

/** For each ledger, call `readHeader`, and then `readItems` for its state and its transactions. */
export class LedgerReader {
  constructor(
    private readonly file: CatlFile,
    private readonly body: Body,
    /** The ledger whose header was read last. */
    private last?: CompleteHeader,
  ) {}

  /** The next header, which gives its hash and follows the one before. Undefined after the last. */
  async readHeader(): Promise<CompleteHeader | undefined> {
    const { file, body, last } = this
    const sequence = last ? last.ledger_index + 1 : file.first
    if (sequence > file.last) return undefined
    await body.fill(LEDGER_HEADER_BYTES)
    const header = parseLedgerHeader(body.take(LEDGER_HEADER_BYTES), last?.close_time)
    if (!header) {
      throw alteredFile(file.name, `the header of ledger ${sequence} does not give its hash`)
    }
    if (header.ledger_index !== sequence) {
      throw alteredFile(file.name, `it has ledger ${header.ledger_index} in place of ${sequence}`)
    }
    if (last && header.parent_hash !== last.ledger_hash) {
      throw alteredFile(file.name, `ledger ${sequence} is not the child of the ledger before it`)
    }
    return (this.last = header)
  }

  /** Reads one list to its end, and returns how many items it had. */
  async readItems(list: 'entry' | 'transaction', sink?: ItemSink): Promise<number> {
    const { body } = this
    for (let count = 0; ; count++) {
      // An await for each item would cost more than the item.
      if (!body.has(1)) await body.fill(1)
      const [kind] = body.take(1)
      if (kind === Item.end) return count
      const isRemoval = kind === Item.removal && list === 'entry'
      if (kind !== Item[list] && !isRemoval)
        throw this.damaged(`an item of the unknown kind ${kind}`)
      const headBytes = HASH_BYTES + (isRemoval ? 0 : LENGTH_BYTES)
      if (!body.has(headBytes)) await body.fill(headBytes)
      const key = body.take(HASH_BYTES)
      if (isRemoval) {
        sink?.(key, undefined)
        continue
      }
      const length = body.take(LENGTH_BYTES).readUInt32LE()
      if (length > MAX_ITEM_BYTES) throw this.damaged(`an item of ${length} bytes`)
      if (!body.has(length)) await body.fill(length)
      const data = body.take(length)
      sink?.(key, data)
    }
  }

  /** The error for something that the current ledger cannot have. */
  damaged(what: string): Error {
    return alteredFile(this.file.name, `ledger ${this.last?.ledger_index ?? ''} has ${what}`)
  }
}
