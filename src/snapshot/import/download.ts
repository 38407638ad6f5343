import * as fs from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { InputError, NotFoundError } from '../../base/errors.js'
import { fromHex, isHash } from '../../bytes/hex.js'
import { resolveOutput } from '../../files/output-path.js'
import { statOf } from '../../nodestore/folders.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../protocol/json.js'
import type { SnapshotOptions } from '../options.js'
import { fractionAt, type Pace } from '../pace.js'
import type { SourceFile } from './find-files.js'
import { type Claims, claimsOf } from './header.js'
import { Server } from './server.js'

const PAGE_ENTRIES = 2048
const VERSION = 1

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
}

/** The ledger that was asked for. With neither field, any will do. */
export type Wanted = Pick<Claims, 'ledger_hash' | 'ledger_index'>

export const isWanted = (ledger: Wanted, wanted: Wanted): boolean =>
  (wanted.ledger_hash ?? ledger.ledger_hash) === ledger.ledger_hash &&
  (wanted.ledger_index ?? ledger.ledger_index) === ledger.ledger_index

/** Saves a server's replies for one ledger in `OUT.download`, where a later run goes on. */
export class Download {
  readonly folder: string
  readonly #server: Server
  readonly #replies: string
  readonly #checkpoint: string

  constructor(
    url: string,
    private readonly options: SnapshotOptions,
  ) {
    this.#server = new Server(url, options)
    this.folder = `${resolveOutput(options.out)}.download`
    this.#replies = join(this.folder, 'replies.ndjson.gz')
    this.#checkpoint = join(this.folder, 'checkpoint.json')
  }

  async run(wanted: Wanted, pace: Pace): Promise<SourceFile> {
    let at = this.#resume(wanted) ?? (await this.#pin(wanted))
    try {
      while (at.marker !== null) {
        at = await this.#nextPage(at)
        pace.tally.count = at.entries
        await pace.pause(isHash(at.marker) ? fractionAt(fromHex(at.marker)) : 0)
      }
    } catch (error) {
      if (!(error instanceof InputError || error instanceof NotFoundError)) throw error
      error.message +=
        ` ${at.entries} entries of ledger ${at.ledger_index} are kept in ${this.folder}: run the ` +
        'import again to go on, or delete that folder to start with a newer ledger.'
      throw error
    }
    return { path: this.#replies, bytes: at.bytes }
  }

  /** Removes what was saved, and nothing else. */
  discard(): void {
    for (const path of [this.#checkpoint, `${this.#checkpoint}.new`, this.#replies]) {
      fs.rmSync(path, { force: true })
    }
    if (statOf(this.folder) && fs.readdirSync(this.folder).length === 0) fs.rmdirSync(this.folder)
  }

  #resume(wanted: Wanted): Checkpoint | undefined {
    let saved: Checkpoint
    try {
      saved = JSON.parse(fs.readFileSync(this.#checkpoint, 'utf8')) as Checkpoint
      const isSound = saved.version === VERSION && fs.statSync(this.#replies).size >= saved.bytes
      if (!isSound) return undefined
    } catch {
      return undefined
    }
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
    return saved
  }

  async #pin(wanted: Wanted): Promise<Checkpoint> {
    const server = this.#server
    const which = wanted.ledger_hash ? wanted : { ledger_index: wanted.ledger_index ?? 'validated' }
    const params = { ...which, transactions: true, expand: true, binary: true }
    const reply = await server.call('ledger', params)
    if (reply.validated !== true && !wanted.ledger_hash) {
      throw server.failed('has not validated that ledger')
    }
    const { ledger_hash, ledger_index, account_hash } = claimsOf(reply, server.name)
    const isRight = account_hash && isWanted({ ledger_hash, ledger_index }, wanted)
    if (!isRight || ledger_hash === undefined || ledger_index === undefined) {
      throw server.failed('did not answer with the header of the ledger that was asked for')
    }
    fs.mkdirSync(this.folder, { recursive: true })
    fs.writeFileSync(this.#replies, '')
    return this.#save(reply, { version: VERSION, ledger_index, ledger_hash, bytes: 0, entries: 0 })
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
    const isStuck =
      isHash(marker) && isHash(at.marker)
        ? marker.toUpperCase() <= at.marker.toUpperCase()
        : JSON.stringify(marker) === JSON.stringify(at.marker)
    if (isStuck) throw server.failed('gave a marker that does not move on')
    const entries = at.entries + state.length
    return this.#save({ ledger_hash, marker, state }, { ...at, marker, entries })
  }

  // Each reply is a gzip member of its own, so the file is whole at every checkpoint.
  #save(reply: JsonObject, at: Checkpoint): Checkpoint {
    const member = gzipSync(`${JSON.stringify(reply)}\n`, { level: 1 })
    fs.appendFileSync(this.#replies, member)
    const saved = { ...at, bytes: at.bytes + member.length }
    fs.writeFileSync(`${this.#checkpoint}.new`, JSON.stringify(saved))
    fs.renameSync(`${this.#checkpoint}.new`, this.#checkpoint)
    return saved
  }
}
