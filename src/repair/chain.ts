// A nodestore may hold several headers of one sequence, and the newest may lack their nodes. This
// picks the ledgers that a server's indexes should list.
import { join } from 'node:path'
import { unlessDamaged } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import { readU32 } from '../bytes/bytes.js'
import { ReadOnlyFile } from '../bytes/file.js'
import { ZERO_HASH } from '../bytes/hex.js'
import { hashPayload } from '../bytes/native-hash.js'
import { isWholeGiven } from '../diagnosis/indexes/ledger-rows.js'
import { MAX_SEQUENCE } from '../ledger/catalog/catalog.js'
import { Ledger, type LedgerContext } from '../ledger/ledger.js'
import { extendRuns, type LedgerRun } from '../ledger/runs.js'
import { ancestorHash } from '../ledger/skip-list.js'
import { hasTransactionRoot } from '../ledger/span/readable.js'
import {
  type CompleteHeader,
  decodeHeader,
  encodeHeader,
  HEADER_PAYLOAD_BYTES,
} from '../protocol/header.js'
import { ExternalSort } from '../snapshot/external-sort.js'
import type { HeaderList } from '../snapshot/sqlite/ledger-db.js'
import { WorkFile } from '../snapshot/work-file.js'

/** How far back from the newest header a ledger is sought that a server can start from. */
export const NEWEST_LEDGERS = 256
const HEADERS_PER_STEP = 4096

export interface ChainSources {
  readonly context: LedgerContext
  /** Files of the header payloads that were found in the nodestore. */
  readonly found: readonly string[]
  /** A file of those in the old `ledger.db`, which a server wrote only for validated ledgers. */
  readonly listed: string
  /** Whether to leave out the newest ledgers if their nodes are missing. */
  readonly trim: boolean
  /** Whether a data file ends in the middle of what was being written. */
  readonly isTorn: boolean
}

export interface Chain {
  /** A file of header payloads, the newest first. */
  readonly path: string
  readonly unfinished: LedgerRun[]
  /** How many headers are not of the chain. */
  readonly forks: number
}

interface Candidate {
  readonly header: CompleteHeader
  readonly isListed: boolean
}

const headerOf = (payload: Uint8Array) => decodeHeader(payload, hashPayload) as CompleteHeader
const hasState = (ledger: Ledger): boolean => unlessDamaged(() => ledger.hasState()) ?? false

/** The headers of a file of payloads, from the last to the first, in memory that does not grow. */
export class HeaderFile implements HeaderList {
  readonly length: number

  constructor(private readonly path: string) {
    const file = new ReadOnlyFile(path)
    this.length = Math.floor(file.size() / HEADER_PAYLOAD_BYTES)
    file.close()
  }

  *slice(start: number): Generator<CompleteHeader> {
    for (const payload of this.payloads(start)) yield headerOf(payload)
  }

  *payloads(start = 0): Generator<Uint8Array> {
    const file = new ReadOnlyFile(this.path)
    try {
      for (let end = this.length - start; end > 0; end -= HEADERS_PER_STEP) {
        const first = Math.max(0, end - HEADERS_PER_STEP)
        const bytes = file.read(first * HEADER_PAYLOAD_BYTES, (end - first) * HEADER_PAYLOAD_BYTES)
        for (let at = bytes.length; at > 0; at -= HEADER_PAYLOAD_BYTES) {
          yield bytes.subarray(at - HEADER_PAYLOAD_BYTES, at)
        }
      }
    } finally {
      file.close()
    }
  }
}

/**
 * Of the newest ledgers, given newest first, the first that a server can start from. One that has
 * its state root counts, unless the end of a data file is lost: then what it added must be there.
 */
export function newestFinished(ledgers: readonly Ledger[], isTorn: boolean): Ledger | undefined {
  const rooted = new Map(ledgers.filter(hasState).map((ledger) => [ledger.hash, ledger]))
  const parentOf = ({ header }: Ledger) => rooted.get(header.parent_hash ?? '')
  for (const ledger of isTorn ? rooted.values() : []) {
    let oldest = ledger
    for (let parent; (parent = parentOf(oldest));) oldest = parent
    if (oldest !== ledger && isWholeGiven(ledger, oldest)) return ledger
  }
  return [...rooted.values()].at(0)
}

export function* chainSteps(sources: ChainSources, folder: string): Generator<Progress, Chain> {
  const files = [sources.listed, ...sources.found].map((path) => new HeaderFile(path))
  const total = files.reduce((sum, { length }) => sum + length, 0)
  const sort = new ExternalSort(join(folder, 'headers.tmp'), 4)
  const out = new WorkFile(join(folder, 'chain'))
  try {
    // What is sorted: u32 that falls as the sequence rises, 1 if it was listed, the payload.
    const head = Buffer.alloc(5)
    for (const [i, file] of files.entries()) {
      for (const payload of file.payloads()) {
        head[head.writeUInt32BE(MAX_SEQUENCE - readU32(payload, 4))] = Number(i === 0)
        sort.add(head, payload)
        if (sort.count % HEADERS_PER_STEP === 0)
          yield { fraction: (0.2 * sort.count) / total, count: 0 }
      }
    }
    const picker = new ChainPicker(sources)
    const read = { count: 0 }
    for (const header of picker.pick(groupsOf(sort.sorted(), read))) {
      out.append(encodeHeader(header))
      const count = out.size / HEADER_PAYLOAD_BYTES
      if (count % HEADERS_PER_STEP === 0)
        yield { fraction: 0.2 + (0.8 * read.count) / total, count }
    }
    out.sync()
    return { path: out.path, unfinished: picker.unfinished, forks: picker.forks }
  } finally {
    sort.close()
    out.close()
  }
}

/** The different headers of each sequence. */
function* groupsOf(sorted: Iterable<Uint8Array>, read: { count: number }): Generator<Candidate[]> {
  let group: Candidate[] = []
  for (const record of sorted) {
    read.count++
    const header = headerOf(record.subarray(5))
    if (group.length > 0 && group[0].header.ledger_index !== header.ledger_index) {
      yield group
      group = []
    }
    // The sort is stable, so a listed copy comes first.
    if (group.some((other) => other.header.ledger_hash === header.ledger_hash)) continue
    group.push({ header, isListed: record[4] === 1 })
  }
  if (group.length > 0) yield group
}

class ChainPicker {
  readonly unfinished: LedgerRun[] = []
  forks = 0

  constructor(private readonly sources: ChainSources) {}

  /** Follows parent hashes down from the newest ledger. */
  *pick(groups: Generator<Candidate[]>): Generator<CompleteHeader> {
    const newest: Candidate[][] = []
    for (let next; newest.length < NEWEST_LEDGERS && !(next = groups.next()).done;) {
      newest.push(next.value)
    }
    const { trim, isTorn } = this.sources
    const ranked = newest.flatMap((group) => this.#ranked(group))
    const tip = trim ? newestFinished(ranked, isTorn) : undefined
    const dropped: number[] = []
    let later: CompleteHeader | undefined
    for (const part of [newest, groups]) {
      for (const group of part) {
        const sequence = group[0].header.ledger_index
        if (tip && sequence > tip.sequence && !this.#standsApart(group, tip)) {
          dropped.unshift(sequence)
          continue
        }
        const hash = sequence === tip?.sequence ? tip.hash : this.#hashFor(group, later)
        const chosen = group.find(({ header }) => header.ledger_hash === hash)
        this.forks += group.length - Number(chosen !== undefined)
        if (chosen) yield (later = chosen.header)
      }
    }
    for (const sequence of dropped) extendRuns(this.unfinished, sequence)
  }

  /** The hash that the chain has at a group's sequence, given the nearest later ledger of it. */
  #hashFor(group: readonly Candidate[], later: CompleteHeader | undefined): string {
    const sequence = group[0].header.ledger_index
    if (later?.ledger_index === sequence + 1) return later.parent_hash
    // Across a gap, the later ledger's skip lists may still name it.
    const named =
      later && unlessDamaged(() => ancestorHash(this.#open(later), sequence, () => undefined))
    return named ?? this.#ranked(group)[0].hash
  }

  /** The likeliest first: one that was listed, that has its nodes, that closed last. */
  #ranked(group: readonly Candidate[]): Ledger[] {
    if (group.length === 1) return [this.#open(group[0].header)]
    const scored = group.map(({ header, isListed }) => {
      const ledger = this.#open(header)
      const marks = [isListed, hasState(ledger), unlessDamaged(() => hasTransactionRoot(ledger))]
      const score = marks.reduce((sum, mark) => 2 * sum + Number(mark ?? false), 0)
      return { ledger, score: score * 2 ** 32 + header.close_time }
    })
    return scored.sort((a, b) => b.score - a.score).map(({ ledger }) => ledger)
  }

  /** Far beyond the last ledger with state, one with transactions was stored for their sake. */
  #standsApart(group: readonly Candidate[], tip: Ledger): boolean {
    const [ledger] = this.#ranked(group)
    if (ledger.sequence - tip.sequence <= NEWEST_LEDGERS) return false
    const isEmpty = ledger.header.transaction_hash === ZERO_HASH
    return !isEmpty && (unlessDamaged(() => hasTransactionRoot(ledger)) ?? false)
  }

  #open(header: CompleteHeader): Ledger {
    return new Ledger({ header }, this.sources.context)
  }
}
