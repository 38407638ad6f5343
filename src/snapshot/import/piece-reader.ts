import { join } from 'node:path'
import { InputError, invalid, malformed } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import type { Manifest } from '../../formats/manifest.js'
import type { Definitions } from '../../protocol/definitions.js'
import { Unencodable } from '../../protocol/encode-value.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../protocol/json.js'
import type { Pace } from '../pace.js'
import { altered, incomplete } from './errors.js'
import type { SourceFile } from './find-files.js'
import { type Claims, claimsOf, mergeClaims } from './header.js'
import { entryItem, isEntry, isTransaction, transactionItem } from './items.js'
import { JsonSplitter } from './json-splitter.js'
import { readText, STDIN } from './read-text.js'
import { Spool, type SpoolStretch } from './spool.js'

/** What one reply, or one file of entries, gives of a ledger. */
export interface Piece {
  readonly origin: string
  readonly claims: Claims
  readonly manifest?: Manifest
  readonly state?: SpoolStretch
  readonly transactions?: SpoolStretch
  /** It has a list of whole transactions, if only an empty one. */
  readonly listsTransactions?: boolean
  /** For a `ledger_data` page: its marker, or null if it is the last. */
  readonly marker?: JsonValue
}

/** Reads files into pieces, whose entries and transactions it keeps on disk in binary. */
export class PieceReader {
  readonly pieces: Piece[] = []
  readonly state: Spool
  readonly transactions: Spool
  /** Why parts of the input were of no use. */
  readonly passedOver = new Set<string>()
  #hasBareTransactions = false

  constructor(
    scratch: string,
    private readonly definitions: Definitions,
    readonly takesTransactions: boolean,
  ) {
    this.state = new Spool(join(scratch, 'state.tmp'))
    this.transactions = new Spool(join(scratch, 'transactions.tmp'))
  }

  async read(files: readonly SourceFile[], pace: Pace): Promise<void> {
    const total = files.reduce((sum, { bytes }) => sum + bytes, 0)
    let done = 0
    for (const file of files) {
      const { splitter, finish } = this.#open(file, pace.tally)
      for await (const text of readText(file.path, (count) => (done += count))) {
        splitter.write(text)
        await pace.pause(total && done / total)
      }
      finish()
    }
  }

  close(): void {
    this.state.close()
    this.transactions.close()
  }

  #open({ path, manifest }: SourceFile, tally: { count: number }) {
    const origin = path === STDIN ? 'the standard input' : path
    if (manifest) this.#checkNetwork(manifest, origin)
    const stated = manifest ? claimsOf(manifest.ledger, `the manifest of ${origin}`) : {}
    const countBefore = tally.count
    // Entries that stand alone belong to the ledger that the file last named.
    let claims = stated

    const located = (value: JsonValue, action: () => void) => {
      try {
        action()
      } catch (error) {
        const isMalformed = error instanceof InputError && error.code === 'MALFORMED_INPUT'
        if (!isMalformed && !(error instanceof Unencodable)) throw error
        const key = isJsonObject(value) ? (value.index ?? value.hash) : undefined
        const name = typeof key === 'string' ? `in ${key.slice(0, 64)}, ` : ''
        throw malformed(`${splitter.place}: ${name}${error.message}`)
      }
    }
    const addEntry = (value: JsonValue) =>
      located(value, () => {
        this.state.add(entryItem(value, this.definitions))
        tally.count++
      })
    const addTransaction = (value: JsonValue) =>
      located(value, () => this.#addTransaction(value, origin))
    const addPiece = (more: Partial<Piece> = {}) => {
      const [state, transactions] = [this.state.cut(), this.transactions.cut()]
      this.pieces.push({ origin, claims, manifest, state, transactions, ...more })
      this.#hasBareTransactions = false
    }

    const splitter: JsonSplitter = new JsonSplitter(origin, {
      item: (list, value) => (list === 'transactions' ? addTransaction(value) : addEntry(value)),
      document: (json) => {
        if (isEntry(json)) {
          addEntry(json)
          return
        }
        const result = isJsonObject(json.result) ? json.result : json
        if (isTransaction(result)) {
          addPiece()
          addTransaction(result)
          // The manifest of an export has the header of its newest ledger alone.
          const { ledger_index = stated.ledger_index } = result
          addPiece({ claims: claimsOf({ ledger_index }, origin) })
          return
        }
        if (typeof result.error === 'string') {
          this.passedOver.add(`${origin} has a reply with the error ${quote(result.error)}`)
          return
        }
        const ledger = isJsonObject(result.ledger) ? result.ledger : result
        if (ledger.closed === false || result.ledger_current_index !== undefined) {
          throw malformed(
            `${origin} is of an open ledger, which has no hash. Ask the server for ` +
              '"ledger_index": "validated", and for that ledger\'s hash from then on.',
          )
        }
        claims = mergeClaims([stated, claimsOf(result, origin)], `${origin} and its manifest`)
        addPiece({
          listsTransactions: Array.isArray(ledger.transactions) && !this.#hasBareTransactions,
          marker: Array.isArray(result.state) ? (result.marker ?? null) : undefined,
        })
      },
    })

    const finish = () => {
      // A shard or a type may well have no entries.
      if (manifest?.rows !== 0) splitter.end()
      addPiece()
      const [found, rows] = [tally.count - countBefore, manifest?.rows ?? 0]
      if (manifest?.content === 'state' && manifest.files.length === 1 && found < rows) {
        throw incomplete(
          `${origin} has ${found} entries, but its manifest counts ${rows}. Copy it again.`,
        )
      }
    }
    return { splitter, finish }
  }

  #addTransaction(json: JsonValue, origin: string): void {
    if (!this.takesTransactions) return
    const encoded = isJsonObject(json) ? transactionItem(json, this.definitions) : undefined
    if (!encoded) {
      this.#hasBareTransactions = true
      this.passedOver.add(`${origin} has transactions without their content or metadata`)
      return
    }
    const { hash = encoded.id } = json as JsonObject
    if (typeof hash === 'string' && hash.toUpperCase() !== encoded.id) {
      throw altered(`transaction ${quote(hash)} in ${origin} does not give its hash. Get it again.`)
    }
    this.transactions.add(encoded.item)
  }

  #checkNetwork({ format, nativeCurrency }: Manifest, origin: string): void {
    if (format === 'binary' || nativeCurrency === this.definitions.nativeCurrency) return
    throw invalid(
      `${origin} is from a network whose currency is ${nativeCurrency}. It needs the definitions ` +
        'that it was dumped with.',
    ).remedy('definitions')
  }
}
