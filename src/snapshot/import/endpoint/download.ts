import * as fs from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { codeOf, InputError, remediesOf, ShamapError, StoreError } from '../../../base/errors.js'
import { HASH_BYTES, isHash, keyFraction } from '../../../bytes/hex.js'
import { resolveOutput } from '../../../files/output-path.js'
import { loadJson, saveJson } from '../../../files/saved-json.js'
import { statOf } from '../../../nodestore/folders.js'
import type { Definitions } from '../../../protocol/definitions.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../../protocol/json.js'
import type { Leaf, LedgerSteps } from '../../history-writer.js'
import type { ImportOptions } from '../../options.js'
import type { Pace } from '../../pace.js'
import { transactionRootOf } from '../../transaction-root.js'
import type { HistoryView } from '../../write-history.js'
import { stepsInFiles } from '../files.js'
import type { SourceFile } from '../find-files.js'
import { type Claims, claimsOf } from '../header.js'
import { transactionItem } from '../items.js'
import { announceCost } from './fetcher.js'
import type { Remote } from './remote.js'
import type { Server } from './server.js'

const PAGE_ENTRIES = 2048
const VERSION = 1
// For progress: the share of the time that the download takes, before the tree is built.
const DOWNLOADING = 0.9
const BAD_DATA = ['DUMP_INCOMPLETE', 'DUMP_ALTERED', 'MALFORMED_INPUT']

/** How far a download has come. */
interface Checkpoint {
  readonly version: number
  readonly ledger_index: number
  readonly ledger_hash: string
  /** How much of the file of replies is whole. */
  readonly bytes: number
  readonly entries: number
  /** Absent before the first page, and null after the last. */
  readonly marker?: JsonValue
  /** The last entry's key. Every kind of server takes it as a marker; Clio refuses rippled's own. */
  readonly lastKey?: string
  /** The transactions were asked for, and none was lost. */
  readonly hasTransactions?: boolean
}

/** The ledger that was asked for. With neither field, any will do. */
export type Wanted = Pick<Claims, 'ledger_hash' | 'ledger_index'>

const isWanted = (ledger: Wanted, wanted: Wanted): boolean =>
  (wanted.ledger_hash ?? ledger.ledger_hash) === ledger.ledger_hash &&
  (wanted.ledger_index ?? ledger.ledger_index) === ledger.ledger_index

/** Saves a server's replies for one ledger in `OUT.download`, where a later run goes on. */
export class Download {
  readonly folder: string
  readonly #server: Server
  readonly #replies: string
  readonly #checkpoint: string

  constructor(
    private readonly remote: Remote,
    private readonly options: ImportOptions,
  ) {
    this.#server = remote.server
    this.folder = `${resolveOutput(options.out)}.download`
    this.#replies = join(this.folder, 'replies.ndjson.gz')
    this.#checkpoint = join(this.folder, 'checkpoint.json')
  }

  /** Downloads a whole ledger, and yields it. What was saved goes once the store has committed it. */
  async *steps(wanted: Wanted, store: HistoryView, pace: Pace): LedgerSteps {
    const files = [await this.#run(wanted, pace.part(0, DOWNLOADING))]
    const job = { files, span: undefined, definitions: this.remote.definitions }
    try {
      const rest = pace.part(DOWNLOADING, 1).uncounted()
      yield* stepsInFiles({ ...job, scratch: store.scratch() }, this.options, rest)
    } catch (error) {
      // The pages are of use as long as only the transactions are at fault.
      const hasBadPages =
        BAD_DATA.includes(codeOf(error) ?? '') && !remediesOf(error).includes('noTransactions')
      if (hasBadPages) this.#discard()
      throw error
    }
    this.#discard()
  }

  /** The sequence of a ledger whose download was stopped. */
  unfinished(): number | undefined {
    return this.#saved()?.ledger_index
  }

  async #run(wanted: Wanted, pace: Pace): Promise<SourceFile> {
    const resumed = this.#resume(wanted)
    let at = resumed ?? (await this.#pin(wanted))
    try {
      if (resumed && !at.hasTransactions && this.options.transactions !== false) {
        const { reply } = await this.#askLedger({ ledger_hash: at.ledger_hash })
        at = this.#save(reply, { ...at, hasTransactions: true })
      }
      for (let isFirst = true; at.marker !== null; isFirst = false) {
        const before = { share: shareBelow(at.marker), bytes: this.#server.received.bytes }
        at = await this.#nextPage(at)
        if (isFirst && isHash(at.marker)) {
          const requests = (1 - before.share) / (shareBelow(at.marker) - before.share)
          const bytes = requests * (this.#server.received.bytes - before.bytes)
          const what = `Downloading the state of ledger ${at.ledger_index}`
          if (requests < Infinity)
            announceCost(this.#server, this.options, what, { requests, bytes })
        }
        pace.tally.count = at.entries
        await pace.pause(at.marker === null ? 1 : shareBelow(at.marker))
      }
    } catch (error) {
      if (!(error instanceof ShamapError)) throw error
      error.message +=
        ` ${at.entries} entries of ledger ${at.ledger_index} are kept in ${this.folder}: run the ` +
        'import again to go on, or delete that folder to start with a newer ledger.'
      throw error
    }
    return { path: this.#replies, bytes: at.bytes }
  }

  /** Removes what was saved, and nothing else. */
  #discard(): void {
    for (const path of [this.#checkpoint, `${this.#checkpoint}.new`, this.#replies]) {
      fs.rmSync(path, { force: true })
    }
    if (statOf(this.folder) && fs.readdirSync(this.folder).length === 0) fs.rmdirSync(this.folder)
  }

  #saved(): Checkpoint | undefined {
    return loadJson<Checkpoint>(
      this.#checkpoint,
      ({ version, bytes }) => version === VERSION && fs.statSync(this.#replies).size >= bytes,
    )
  }

  #resume(wanted: Wanted): Checkpoint | undefined {
    const saved = this.#saved()
    if (!saved) return undefined
    if (!isWanted(saved, wanted)) {
      throw new InputError(
        'OUTPUT_EXISTS',
        `${this.folder} holds an unfinished download of ledger ${saved.ledger_index}. Finish that ` +
          'first, or delete the folder.',
      )
    }
    fs.truncateSync(this.#replies, saved.bytes)
    this.options.onNotice?.(
      `Going on with ledger ${saved.ledger_index}, after ${saved.entries} entries.`,
    )
    // This may be another server than the one that gave the marker.
    return saved.marker === null ? saved : { ...saved, marker: saved.lastKey ?? saved.marker }
  }

  async #pin(wanted: Wanted): Promise<Checkpoint> {
    const { reply, ...ledger } = await this.#askLedger(wanted)
    fs.mkdirSync(this.folder, { recursive: true })
    fs.writeFileSync(this.#replies, '')
    const hasTransactions = this.options.transactions !== false
    return this.#save(reply, { version: VERSION, ...ledger, bytes: 0, entries: 0, hasTransactions })
  }

  async #askLedger(wanted: Wanted): Promise<Required<Wanted> & { reply: JsonObject }> {
    const server = this.#server
    const transactions = this.options.transactions !== false
    const which = wanted.ledger_hash ? wanted : { ledger_index: wanted.ledger_index ?? 'validated' }
    const reply = await server.call('ledger', {
      ...which,
      transactions,
      expand: transactions,
      binary: true,
    })
    if (reply.validated !== true && !wanted.ledger_hash) {
      throw server.failed('has not validated that ledger')
    }
    const { ledger_hash, ledger_index, account_hash, transaction_hash } = claimsOf(
      reply,
      server.name,
    )
    const isRight = account_hash && isWanted({ ledger_hash, ledger_index }, wanted)
    if (!isRight || ledger_hash === undefined || ledger_index === undefined) {
      throw server.failed('did not answer with the header of the ledger that was asked for')
    }
    // A server that has lost transactions lists the rest without a word. Paging may take hours, so
    // this is the time to notice.
    const root = transactions ? rootOfListed(reply, this.remote.definitions) : undefined
    if (root && transaction_hash && root !== transaction_hash) {
      throw new StoreError(
        'DUMP_INCOMPLETE',
        `${server.name} has lost transactions of ledger ${ledger_index}: those that it sent do not ` +
          "give the header's transaction_hash. Another server may have them.",
      ).remedy('noTransactions')
    }
    return { reply, ledger_hash, ledger_index }
  }

  async #nextPage(at: Checkpoint): Promise<Checkpoint> {
    const server = this.#server
    const { ledger_hash } = at
    const params = { ledger_hash, binary: true, limit: PAGE_ENTRIES, marker: at.marker }
    const page = await server.call('ledger_data', params)
    const { state, marker = null } = page
    const named = typeof page.ledger_hash === 'string' ? page.ledger_hash.toUpperCase() : undefined
    if (
      !Array.isArray(state) ||
      !state.every(isJsonObject) ||
      (named ?? ledger_hash) !== ledger_hash
    ) {
      throw server.failed(`answered with something other than a page of ledger ${ledger_hash}`)
    }
    const last = state.at(-1)?.index
    const lastKey = isHash(marker) && isHash(last) ? last.toUpperCase() : undefined
    // One address may lead to servers of both kinds.
    const next = lastKey ?? marker
    const isStuck =
      isHash(next) && isHash(at.marker)
        ? next.toUpperCase() <= at.marker.toUpperCase()
        : JSON.stringify(next) === JSON.stringify(at.marker)
    if (isStuck) throw server.failed('gave a marker that does not move on')
    const entries = at.entries + state.length
    return this.#save(
      { ledger_hash, marker, state },
      { ...at, marker: next, lastKey: lastKey ?? at.lastKey, entries },
    )
  }

  // Each reply is a gzip member of its own, so the file is whole at every checkpoint.
  #save(reply: JsonObject, at: Checkpoint): Checkpoint {
    const member = gzipSync(`${JSON.stringify(reply)}\n`, { level: 1 })
    fs.appendFileSync(this.#replies, member)
    const saved = { ...at, bytes: at.bytes + member.length }
    saveJson(this.#checkpoint, saved)
    return saved
  }
}

/** The share of all keys that lie below a marker. */
const shareBelow = (marker: JsonValue | undefined): number =>
  isHash(marker) ? keyFraction(marker) : 0

/** About how many requests a ledger's whole state takes, to judge by its first page. */
export async function pagesOfState(server: Server, ledger_hash: string): Promise<number> {
  const page = await server.call('ledger_data', { ledger_hash, binary: true, limit: PAGE_ENTRIES })
  return 1 / (shareBelow(page.marker) || 1)
}

/** The root that a reply's transactions give. Undefined if it does not list them whole. */
function rootOfListed({ ledger }: JsonObject, definitions: Definitions): string | undefined {
  const listed = isJsonObject(ledger) ? ledger.transactions : undefined
  if (!Array.isArray(listed) || !listed.every(isJsonObject)) return undefined
  const leaves: Leaf[] = []
  for (const json of listed) {
    const item = transactionItem(json, definitions)?.item
    if (!item) return undefined
    leaves.push([item.slice(0, HASH_BYTES), item.slice(HASH_BYTES)])
  }
  return transactionRootOf(leaves)
}
