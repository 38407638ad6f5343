import { createHash } from 'node:crypto'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { codeOf, InputError, malformed, type NodeErrorCode } from '../base/errors.js'
import { unreadable } from '../bytes/file.js'
import { decodeText } from '../bytes/text.js'
import { isRun, type LedgerRun, runOf } from '../ledger/runs.js'
import type { Coverage, Span } from '../ledger/span/span.js'
import type { Definitions } from '../protocol/definitions.js'
import type { LedgerHeader } from '../protocol/header.js'
import { isJsonObject, type JsonObject } from '../protocol/json.js'
import type { TreeName } from '../shamap/nodes.js'

/** A format of output. `binary` is `{data, index}` a line, with `data` in hex. */
export type ExportFormat = 'ndjson' | 'binary' | 'json' | 'csv' | 'parquet'

/** One of `count` equal stretches of the key space, or of a range of ledgers. */
export interface Shard {
  /** From 1 to `count`. */
  readonly index: number
  /** How many shards the export has. */
  readonly count: number
}

/** What narrowed an export. With none of them, it has the whole state. */
export interface ExportFilters {
  /** The entry types. */
  readonly type?: readonly string[]
  /** The lowest key, included. */
  readonly from?: string
  /** The key at which it stops, excluded. */
  readonly to?: string
  /** The most entries that it may have. */
  readonly limit?: number
  /** The fields kept of each entry. */
  readonly fields?: readonly string[]
  /** Its share of the key space, or of the ledgers. */
  readonly shard?: Shard
}

/** A data file of an export. */
export interface ManifestFile {
  /** Its name, in the manifest's folder. */
  readonly name: string
  /** How many entries or rows it has. */
  readonly rows: number
  /** Its size on disk. */
  readonly bytes: number
  /** Of the bytes on disk, in lower-case hex as `sha256sum` prints it. */
  readonly sha256: string
  /** For CSV and Parquet: its columns in order. */
  readonly columns?: readonly ManifestColumn[]
}

/** A column as a file has it. */
export interface ManifestColumn {
  /** Its name. */
  readonly name: string
  /** What its cells are. `json` is stored as text, and a `timestamp` is in UTC. */
  readonly type: 'text' | 'json' | 'int64' | 'uint64' | 'double' | 'boolean' | 'timestamp'
}

/** The ledgers that transactions or balance changes were drawn from. */
export interface ManifestLedgers extends LedgerRun, Coverage {
  /** Why the range may be less than was asked for. */
  readonly warnings?: readonly string[]
}

/** A node that could not be read, and was skipped. */
export interface ManifestHole {
  /** What is wrong with it. */
  readonly code: NodeErrorCode
  /** The tree that it belongs to. */
  readonly tree: TreeName
  /** The hash that its parent names. */
  readonly hash: string
  /** Every key that starts with these digits is left out. */
  readonly path: string
  /** In an export of several ledgers' transactions: the ledger that it belongs to. */
  readonly ledger_index?: number
}

/** What an export holds. It has no time and no path, so the same input gives the same bytes. */
export interface Manifest {
  /** Marks the file as one of ours. */
  readonly generator: 'xrpl-shamap'
  /** The version of this shape. */
  readonly version: 1
  /** `state` for a ledger's entries; otherwise what the rows are, such as `holders`. */
  readonly content: string
  /** The format of the data files. */
  readonly format: ExportFormat
  /** Whether the data files are gzipped. */
  readonly gzip: boolean
  /** The ledger's header. For a range, that of its newest ledger. */
  readonly ledger: LedgerHeader
  /** Whether the header gives the ledger's hash. */
  readonly proven: boolean
  /** Whether every node was checked against its hash. */
  readonly verified: boolean
  /** What the data calls the network's own currency. */
  readonly nativeCurrency: string
  /** What narrowed the state. */
  readonly filters: ExportFilters
  /** For rows: the question that they answer. */
  readonly query?: JsonObject
  /** How many entries or rows there are in all. */
  readonly rows: number
  /** For the state: how many entries each type has. */
  readonly types?: Readonly<Record<string, number>>
  /** How many transactions a `json` dump has. Absent when it has no list of them. */
  readonly transactions?: number
  /** What was skipped. With any, the export is incomplete. */
  readonly holes: readonly ManifestHole[]
  /** Why the rows may be wrong or lack something, such as types that the definitions do not have. */
  readonly warnings?: readonly string[]
  /** A fingerprint of the definitions, if they were given as a file or fell short. */
  readonly definitions?: string
  /** The data files. Empty when the output went to a stream. */
  readonly files: readonly ManifestFile[]
  /** For transactions and balance changes: the range asked for, and what became of each ledger. */
  readonly ledgers?: ManifestLedgers
  /** For a table in partitions, and each of them: how many ledgers one covers. */
  readonly partitionSize?: number
  /** For a table in partitions: their folders, each of which has its own manifest. */
  readonly partitions?: readonly {
    readonly name: string
    readonly rows: number
    readonly bytes: number
  }[]
}

/** The part of a manifest that is known before any data is read. */
export type ManifestHead = Omit<
  Manifest,
  | 'rows'
  | 'types'
  | 'transactions'
  | 'holes'
  | 'warnings'
  | 'definitions'
  | 'files'
  | 'ledgers'
  | 'partitions'
>

export const GENERATOR = 'xrpl-shamap'
export const MANIFEST_VERSION = 1
/** A folder's manifest. Spark and Hive pass over names that start with an underscore. */
export const FOLDER_MANIFEST = '_manifest.json'
/** The summary of an export that has a folder for each ledger. */
export const LEDGER_LIST = '_ledgers.json'
/** What follows a single file's whole name, as in `state.ndjson.gz.manifest.json`. */
export const MANIFEST_SUFFIX = '.manifest.json'

/** @internal */
export const fingerprintOf = ({ source }: Definitions): string =>
  createHash('sha256').update(JSON.stringify(source)).digest('hex').slice(0, 16)

export function manifestLedgers(span: Span, coverage: Coverage): ManifestLedgers {
  const { low, high, step } = span
  const warnings = span.notices.map(([text]) => text)
  return { ...runOf(low, high, step), ...coverage, ...(warnings.length > 0 && { warnings }) }
}

export function writeManifest(path: string, manifest: object): void {
  writeFileSync(path, `${JSON.stringify(manifest, undefined, 2)}\n`)
}

/** The manifest in a file, or undefined if there is no such file. */
export function readManifest(path: string): Manifest | undefined {
  const refuse = (problem: string) => malformed(`${path} is not a usable manifest: ${problem}.`)
  let json: unknown
  try {
    json = JSON.parse(decodeText(readFileSync(path)))
  } catch (cause) {
    if (codeOf(cause) === 'ENOENT' || codeOf(cause) === 'ENOTDIR') return undefined
    if (!(cause instanceof SyntaxError)) throw unreadable(path, cause)
    throw refuse('it is not JSON. Copy it again')
  }
  if (!isJsonObject(json) || json.generator !== GENERATOR) {
    throw refuse('shamap did not write it. Move it away')
  }
  if (json.version !== MANIFEST_VERSION) {
    throw new InputError(
      'UNSUPPORTED',
      `${path} has version ${JSON.stringify(json.version)}, and this release reads version ` +
        `${MANIFEST_VERSION}. Upgrade xrpl-shamap.`,
    )
  }
  const { ledger, filters, holes, files, rows } = json
  const isSound =
    isJsonObject(ledger) &&
    (json.warnings === undefined || Array.isArray(json.warnings)) &&
    isJsonObject(filters) &&
    typeof rows === 'number' &&
    Array.isArray(holes) &&
    Array.isArray(files) &&
    files.every(isFileRecord) &&
    (json.ledgers === undefined || isCoverage(json.ledgers))
  if (!isSound) throw refuse('parts of it are missing or malformed. Copy it again')
  return json as unknown as Manifest
}

const isCoverage = (ledgers: unknown): boolean =>
  isJsonObject(ledgers) &&
  isRun(ledgers) &&
  [ledgers.scanned, ledgers.indexed, ledgers.absent, ledgers.damaged].every(
    (runs) => Array.isArray(runs) && runs.every(isRun),
  )

// Files are opened and replaced by these names, so none may lead out of the folder.
const isFileRecord = (file: unknown): boolean =>
  isJsonObject(file) &&
  typeof file.name === 'string' &&
  file.name === basename(file.name) &&
  !/^\.{0,2}$/.test(file.name) &&
  typeof file.sha256 === 'string'

/** The manifest of an export's folder or of one of its data files, if it has one. */
export function findManifest(path: string): Manifest | undefined {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    return readManifest(join(path, FOLDER_MANIFEST))
  }
  const own = readManifest(path + MANIFEST_SUFFIX)
  if (own) return own
  const shared = readManifest(join(dirname(path), FOLDER_MANIFEST))
  return shared?.files.some(({ name }) => name === basename(path)) ? shared : undefined
}
