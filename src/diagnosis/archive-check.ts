// What `verify` checks of an archive beside its trees: every byte of its files, and its two indexes.
import { randomInt } from 'node:crypto'
import type { Archive } from '../archive/archive.js'
import { Has, type Table } from '../archive/format.js'
import { accountMentions, headerMentions, idMentions } from '../archive/ledger-index.js'
import { accountKey, HASH_KEY_BYTES, readPostings } from '../archive/postings.js'
import { EVERYTHING } from '../archive/tables.js'
import { checkDigest } from '../archive/whole-file.js'
import { StoreError, unlessDamaged } from '../base/errors.js'
import { Pacer, type Steps } from '../base/stream.js'
import type { FinishedFile } from '../bytes/file-set.js'
import type { Ledger } from '../ledger/ledger.js'
import { counted } from '../protocol/display.js'
import { catalogProblem, type Problem } from './problem.js'

/** An archive up to this size takes seconds to read, so all its files are checked for any span. */
const SMALL_ARCHIVE_BYTES = 256 * 2 ** 20
/** Looking up one ledger's rows reads about this much of a large table. */
const LOOKUP_BYTES = 8 * 2 ** 20
const SUMMED_LEDGERS = 2 ** 18

type Finding = Problem | string
type IndexName = 'hashes' | 'accounts'
type IndexRow = readonly [key: Uint8Array, place: number]

// The seed is drawn anew, so that nobody can make wrong rows with the right sum.
const SEED = randomInt(2 ** 32)

function fingerprint([key, place]: IndexRow): number {
  let sum = SEED
  for (let i = 0; i <= key.length; i++) {
    sum = Math.imul(sum ^ (i < key.length ? key[i] : place), 0x9e37_79b1)
    sum ^= sum >>> 15
  }
  return sum
}

/** Checks ledger after ledger, and each file and table when it is first needed. */
export class ArchiveCheck {
  readonly #checkedFiles = new Set<string>()
  /** One damaged frame is met by many ledgers. */
  readonly #reported = new Set<string>()
  /** For each index, by table: the sum of each ledger's rows, or the damage that stopped the count. */
  readonly #sums = { hashes: new Map<Table, Sums>(), accounts: new Map<Table, Sums>() }
  #ledgers = 0

  constructor(private readonly archive: Archive) {}

  /** Comes before the trees are read, which from a web host are then read as it has them now. */
  async *files(sequence: number, signal?: AbortSignal): AsyncGenerator<Finding> {
    const { archive } = this
    const isFirst = this.#checkedFiles.size === 0
    const isSmall = archive.manifest.bytes <= SMALL_ARCHIVE_BYTES
    const files: FinishedFile[] = []
    yield* this.#guard(signal, function* () {
      const { segments: listing, hashes, accounts } = archive.manifest
      const tables = [...listing, ...hashes, ...accounts]
      const isOwn = ({ first, last }: Table) => isSmall || (first <= sequence && sequence <= last)
      files.push(...tables.filter(isOwn).map(({ file }) => file))
      const own = archive.directory.holdings(sequence).map(({ segment }) => segment)
      for (const { headers, entries, slots } of isFirst && isSmall
        ? archive.directory.segments()
        : own) {
        files.push(...[headers, ...entries, ...slots].map(({ file }) => file))
        yield
      }
    })
    for (const file of files) {
      if (this.#checkedFiles.has(file.name)) continue
      this.#checkedFiles.add(file.name)
      yield* this.#guard(signal, () => checkDigest(archive.files, file))
    }
    if (isFirst && !isSmall) {
      yield 'The archive is large, so only the files for these ledgers were checked. A check of all ledgers reads every file.'
    }
  }

  async *indexes(ledger: Ledger, signal?: AbortSignal): AsyncGenerator<Finding> {
    // The checks of the header and of the trees report what cannot be read here.
    const expected = unlessDamaged(() => this.#rowsOf(ledger))
    this.#ledgers++
    for (const name of ['hashes', 'accounts'] as const) {
      const rows = expected?.[name]
      if (rows) yield* this.#guard(signal, () => this.#compare(name, ledger, rows))
    }
  }

  #rowsOf({ sequence, hash, definitions }: Ledger): Partial<Record<IndexName, IndexRow[]>> {
    const own = this.archive.ledger(sequence)
    if (own?.header.ledger_hash !== hash) return {} // It is a fallback's.
    const leaves = this.archive.transactions(sequence)?.all() ?? []
    const accounts = own.has & Has.accountRows ? accountMentions(leaves, definitions) : undefined
    return {
      hashes: [...headerMentions(own.header), ...idMentions(leaves)].map(([bytes, place]) => [
        bytes.subarray(0, HASH_KEY_BYTES),
        place,
      ]),
      accounts: accounts?.map(([id, place]) => [accountKey(id, sequence), place]),
    }
  }

  /** Reading a table once is quicker than looking up each row, unless few ledgers are checked. */
  *#compare(
    name: IndexName,
    { sequence, hash }: Ledger,
    rows: readonly IndexRow[],
  ): Steps<Problem | undefined> {
    const { manifest, files } = this.archive
    const tables = manifest[name].filter(({ first, last }) => first <= sequence && sequence <= last)
    const isSummed = tables.every(({ bytes }) => bytes <= this.#ledgers * LOOKUP_BYTES)
    if (isSummed) {
      let sum = rows.reduce((all, row) => (all + fingerprint(row)) | 0, 0)
      for (const table of tables) sum = (sum - (yield* this.#sumIn(name, table, sequence))) | 0
      if (sum === 0) return undefined
    }
    let missing = 0
    for (const row of rows) {
      missing += Number(!tables.some((table) => this.#isIn(table, sequence, row)))
      yield
    }
    if (missing === 0 && !isSummed) return undefined
    const fault = missing > 0 ? `lacks ${counted(missing, 'row')}` : 'has rows too many'
    const message =
      `The index of ${name} in ${files.root} ${fault} for this ledger. ` +
      'Extract its ledgers to a new archive, which makes the index anew.'
    return { kind: 'rows', hash, path: '', file: files.root, message }
  }

  #isIn(table: Table, sequence: number, [key, place]: IndexRow): boolean {
    const { tables } = this.archive
    const record = tables.get(table, key) ?? new Uint8Array()
    return readPostings(record, table.first, tables.frames.complainOf(table)).some(
      (posting) => posting.ledger === sequence && posting.place === place,
    )
  }

  *#sumIn(name: IndexName, table: Table, sequence: number): Steps<number> {
    const { tables } = this.archive
    const known = this.#sums[name]
    for (const [old] of known) if (sequence < old.first || sequence > old.last) known.delete(old)
    const first = sequence - ((sequence - table.first) % SUMMED_LEDGERS)
    let found = known.get(table)
    if (found?.first !== first) {
      found = { first, sums: new Int32Array(Math.min(SUMMED_LEDGERS, table.last - first + 1)) }
      try {
        const complain = tables.frames.complainOf(table)
        for (const { key, value } of tables.rows(table, EVERYTHING)) {
          for (const { ledger, place } of readPostings(value, table.first, complain)) {
            const at = ledger - first
            if (at >= 0 && at < found.sums.length) found.sums[at] += fingerprint([key, place])
          }
          yield
        }
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
        found.damage = error
      }
      known.set(table, found)
    }
    if (found.damage) throw found.damage
    return found.sums[sequence - first]
  }

  /** Runs a check, and gives what it returns or the damage that it meets. */
  async *#guard(
    signal: AbortSignal | undefined,
    check: () => Steps<Problem | undefined> | Steps<void>,
  ): AsyncGenerator<Problem> {
    const pacer = new Pacer(signal)
    try {
      const steps = check()
      let step
      while (!(step = steps.next()).done) if (pacer.isDue) await pacer.pause()
      if (step.value) yield step.value
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      if (!this.#reported.has(error.message)) yield catalogProblem(error)
      this.#reported.add(error.message)
    }
  }
}

interface Sums {
  readonly first: number
  readonly sums: Int32Array
  damage?: StoreError
}
