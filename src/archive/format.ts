// The parts of an archive that are JSON: its manifest, its segments, and how both name a table.
// docs/archive-format.md has the whole format.
import { crc32 } from 'node:zlib'
import { InputError, StoreError } from '../base/errors.js'
import type { FinishedFile } from '../bytes/file-set.js'
import { isJsonObject } from '../protocol/json.js'

export const MANIFEST_NAME = 'shamap-archive.json'
export const MAX_MANIFEST_BYTES = 32 * 2 ** 20
export const FILE_NAME = /^(\d{8})-[0-9a-f]{16}\.seg$/
const FORMAT = 'shamap-archive'
export const VERSION = 1

/** The segments table lists each segment under every page of sequences that it has ledgers in. */
export const PAGE_LEDGERS = 1024
export const MAX_SEQUENCE = 2 ** 32 - 1
const MAX_LEVELS = 8
const MAX_STACK = 1024

/** Compressed records. Whatever points to a frame holds its checksum. */
export interface Frame {
  readonly file: FinishedFile
  readonly offset: number
  readonly length: number
  readonly crc: number
}

/** Sorted records, named by their root frame. */
export interface Table extends Frame {
  /** How many levels of directory frames lie above the records. */
  readonly levels: number
  /** The lowest and highest ledger that it tells of. Its records count ledgers from `first`. */
  readonly first: number
  readonly last: number
  /** The size of all its frames. */
  readonly bytes: number
  /** How many times its records have been merged, which tells a writer when to merge again. */
  readonly merges: number
}

/** What a segment has of a ledger beside its header, as bits. */
export const Has = { state: 1, transactions: 2, accountRows: 4 } as const

export type Run = readonly [first: number, last: number, has: number]

/** The state, as tables of which the later override the earlier. */
export interface StateStacks {
  readonly entries: readonly Table[]
  readonly slots: readonly Table[]
}

/** The ledgers that were written to one file, or those of them that are in one page. */
export interface Segment extends StateStacks {
  readonly runs: readonly Run[]
  readonly headers: Table
  readonly transactions?: Table
}

export const SIZE_KINDS = ['state', 'transactions', 'indexes'] as const
export type SizeKind = (typeof SIZE_KINDS)[number]

export interface Manifest {
  /** The number of the newest file. */
  readonly lastFile: number
  readonly files: number
  /** The size of all files, and of the tables in them by their purpose. */
  readonly bytes: number
  readonly sizes: Readonly<Record<SizeKind, number>>
  readonly ledgers: number
  /** The ledgers that have state. */
  readonly stateRuns: readonly (readonly [first: number, last: number])[]
  readonly networkId?: number
  /** The name of the bundled definitions that its entries need. */
  readonly definitions?: string
  readonly segments: readonly Table[]
  readonly hashes: readonly Table[]
  readonly accounts: readonly Table[]
  /** What imports by account have claimed. The archive only keeps these. */
  readonly claims: readonly unknown[]
}

export const EMPTY_MANIFEST: Manifest = {
  lastFile: 0,
  files: 0,
  bytes: 0,
  sizes: { state: 0, transactions: 0, indexes: 0 },
  ledgers: 0,
  stateRuns: [],
  segments: [],
  hashes: [],
  accounts: [],
  claims: [],
}

export function damaged(file: string, problem: string, offset?: number): StoreError {
  const place = offset === undefined ? '' : ` at offset ${offset}`
  return new StoreError(
    'FILE_CORRUPT',
    `${file} is damaged${place}: ${problem}. It must be copied or uploaded again.`,
    { file, offset },
  )
}

/** JSON for the inside of the file `own`, whose name and size are not known yet and are left out. */
export const toJson = (value: object, own?: FinishedFile): Uint8Array =>
  Buffer.from(JSON.stringify(value, (_, member: unknown) => (member === own ? undefined : member)))

// The checksum is the last member, and covers all the text before it.
const CHECKSUM = /,"crc":(\d{1,10})\}\s*$/

export function encodeManifest(manifest: Manifest, own?: FinishedFile): Uint8Array {
  const text = toJson({ format: FORMAT, version: VERSION, ...manifest }, own).subarray(0, -1)
  return Buffer.concat([text, Buffer.from(`,"crc":${crc32(text)}}\n`)])
}

export function parseManifest(bytes: Uint8Array, path: string, own?: FinishedFile): Manifest {
  const check = new JsonCheck((problem) => damaged(path, problem), own)
  const json = check.parse(bytes)
  const match = CHECKSUM.exec(Buffer.from(bytes.subarray(-64)).toString('latin1'))
  const isSound = match && crc32(bytes.subarray(0, -match[0].length)) === Number(match[1])
  const { version } = json
  if (json.format === FORMAT && Number(version) > VERSION && (isSound || !match)) {
    throw new InputError(
      'UNSUPPORTED',
      `${path} is of an archive of format version ${Number(version)}, and this release reads ` +
        `version ${VERSION}. Upgrade xrpl-shamap.`,
    )
  }
  if (!isSound || json.format !== FORMAT || version !== VERSION) {
    throw damaged(path, 'its checksum is wrong')
  }
  const sizes = check.object(json.sizes)
  return {
    lastFile: check.whole(json.lastFile),
    files: check.whole(json.files),
    bytes: check.whole(json.bytes),
    sizes: {
      state: check.whole(sizes.state),
      transactions: check.whole(sizes.transactions),
      indexes: check.whole(sizes.indexes),
    },
    ledgers: check.whole(json.ledgers),
    stateRuns: check.list(json.stateRuns).map((run) => check.span(check.list(run))),
    networkId: json.networkId === undefined ? undefined : check.whole(json.networkId, MAX_SEQUENCE),
    definitions: typeof json.definitions === 'string' ? json.definitions : undefined,
    segments: check.stack(json.segments),
    hashes: check.stack(json.hashes),
    accounts: check.stack(json.accounts),
    claims: check.list(json.claims),
  }
}

/** The segment that a record of the file `own` lists under a page. */
export function parseSegment(
  bytes: Uint8Array,
  page: number,
  own: FinishedFile,
  complain: (problem: string) => Error,
): Segment {
  const check = new JsonCheck(complain, own)
  const json = check.parse(bytes)
  let next = page * PAGE_LEDGERS
  const runs = check.list(json.runs, PAGE_LEDGERS).map((value): Run => {
    const run = check.list(value)
    const [first, last] = check.span(run)
    if (first < next || pageOf(last) !== page) throw complain('a run of ledgers is out of place')
    next = last + 1
    return [first, last, check.whole(run[2], 255)]
  })
  return {
    runs,
    headers: check.table(json.headers),
    transactions: json.transactions === undefined ? undefined : check.table(json.transactions),
    entries: check.stack(json.entries),
    slots: check.stack(json.slots),
  }
}

export const pageOf = (sequence: number): number => Math.floor(sequence / PAGE_LEDGERS)

/** Checks the shape of JSON that a web host may have sent. */
class JsonCheck {
  constructor(
    private readonly complain: (problem: string) => Error,
    private readonly own: FinishedFile | undefined,
  ) {}

  parse(bytes: Uint8Array): Record<string, unknown> {
    let value: unknown
    try {
      value = JSON.parse(new TextDecoder().decode(bytes))
    } catch {
      throw this.complain('it is not JSON')
    }
    return this.object(value)
  }

  object(value: unknown): Record<string, unknown> {
    if (isJsonObject(value)) return value
    throw this.complain('an object is missing')
  }

  list(value: unknown, max = Infinity): unknown[] {
    if (Array.isArray(value) && value.length <= max) return value
    throw this.complain('a list is missing or too long')
  }

  whole(value: unknown, max = Number.MAX_SAFE_INTEGER): number {
    if (Number.isInteger(value) && Number(value) >= 0 && Number(value) <= max) return Number(value)
    throw this.complain('a number is missing or out of range')
  }

  span([first, last]: readonly unknown[]): [number, number] {
    const end = this.whole(last, MAX_SEQUENCE)
    return [this.whole(first, end), end]
  }

  stack(value: unknown): Table[] {
    return this.list(value, MAX_STACK).map((table) => this.table(table))
  }

  table(value: unknown): Table {
    const json = this.object(value)
    const [first, last] = this.span([json.first, json.last])
    return {
      file: json.file === undefined && this.own ? this.own : this.#file(json.file),
      offset: this.whole(json.offset),
      length: this.whole(json.length),
      crc: this.whole(json.crc),
      levels: this.whole(json.levels, MAX_LEVELS),
      first,
      last,
      bytes: this.whole(json.bytes),
      merges: this.whole(json.merges),
    }
  }

  // The pattern keeps a name from leading out of the archive's folder.
  #file(value: unknown): FinishedFile {
    const { name, bytes } = this.object(value)
    if (typeof name === 'string' && FILE_NAME.test(name)) return { name, bytes: this.whole(bytes) }
    throw this.complain('a file has a wrong name')
  }
}

/** The copy of the manifest in a file does not count that file yet. */
export const withFile = (copy: Manifest, file: FinishedFile): Manifest => ({
  ...copy,
  files: copy.files + 1,
  bytes: copy.bytes + file.bytes,
})
