// One read of a NuDB data file, which finds its headers, sums up its records, and may index them.
import { hash } from 'node:crypto'
import { join } from 'node:path'
import { equalBytes, readU32, readU48 } from '../bytes/bytes.js'
import type { ReadOnlyFile } from '../bytes/file.js'
import { HashPrefix } from '../bytes/hash.js'
import * as format from '../nodestore/nudb/format.js'
import { ENTRY_WORDS } from '../snapshot/key-file/partitions.js'
import { KeyFileWriter, type SavedKeyFile } from '../snapshot/key-file/writer.js'
import { WorkFile } from '../snapshot/work-file.js'
import type { WorkSteps } from '../snapshot/work-steps.js'
import { DataScanner, provenPayload, type ScanListener, type ScanPosition } from './data-scanner.js'
import { addEntries } from './key-check.js'
import type { SkippedBytes } from './options.js'

const MAX_LISTED_SKIPS = 1000
/** For progress: the share of the time that reading takes, before the key file is written. */
const READING_SHARE = 0.7

export interface PassOptions {
  /** Where to stop reading. */
  readonly end: number
  readonly salt: bigint
  /** Set to write `nudb.key`, with blocks of this size. */
  readonly blockSize?: number
  /** Called after each part of the data file is read. It may throw. */
  readonly onStep?: () => void
}

export interface PassResult {
  /** The folder that has `nudb.key`, if that was asked for. */
  readonly folder: string
  /** A file of the payloads of its headers. */
  readonly headers: string
  readonly end: number
  records: number
  /** What `addEntries` makes of all the records, unless a key file was written. */
  sum: number
  readonly skipped: SkippedBytes[]
  skippedBytes: number
}

export interface SavedPass {
  readonly result: PassResult
  readonly position: ScanPosition
  readonly headerBytes: number
  readonly keys?: SavedKeyFile
}

/**
 * A salt for a new key file. A server's uid is random and private, so this is as hard to guess as
 * the salt that it drew, and the same data always gives the same file.
 */
export const saltFor = (dataHeader: Uint8Array): bigint =>
  Buffer.from(hash('sha512', dataHeader, 'hex'), 'hex').readBigUInt64BE()

export function* dataPassSteps(
  data: ReadOnlyFile,
  { end, salt, blockSize, onStep }: PassOptions,
  folder: string,
  saved?: SavedPass,
): WorkSteps<SavedPass, PassResult> {
  const counts = { records: 0, sum: 0, skipped: [], skippedBytes: 0 }
  const result = saved?.result ?? { folder, headers: join(folder, 'headers'), end, ...counts }
  const headers = new WorkFile(result.headers, saved?.headerBytes)
  let keys: KeyFileWriter | undefined
  try {
    const path = join(folder, 'nudb.key')
    if (blockSize) keys = new KeyFileWriter({ path, scratch: folder, salt, blockSize }, saved?.keys)
    const listener = new Listener(data.path, result, salt, headers, keys)
    const scanner = new DataScanner(data, result.end, listener, saved?.position)
    const step = (fraction: number, saveKeys = () => keys?.save()) => ({
      fraction,
      count: result.records,
      save(): SavedPass {
        headers.sync()
        return { result, position: scanner.position, headerBytes: headers.size, keys: saveKeys() }
      },
    })
    const share = keys ? READING_SHARE : 1
    while (scanner.advance()) {
      onStep?.()
      yield step((share * scanner.position.offset) / result.end)
    }
    headers.sync()
    const header = data.read(0, format.DATA_HEADER_BYTES)
    for (const writing of keys?.write({ header, chooseRepeat: repeatChooser(data) }) ?? []) {
      yield step(share + (1 - share) * writing.fraction, () => writing.save())
    }
    return result
  } finally {
    keys?.close()
    headers.close()
  }
}

class Listener implements ScanListener {
  constructor(
    private readonly file: string,
    private readonly result: PassResult,
    readonly salt: bigint,
    private readonly headers: WorkFile,
    private readonly keys: KeyFileWriter | undefined,
  ) {}

  onRecords(entries: Uint32Array, headers: Uint32Array, scanner: DataScanner): void {
    const { result } = this
    result.records += entries.length / ENTRY_WORDS
    if (this.keys) this.keys.addAll(entries)
    else result.sum = addEntries(result.sum, entries)
    for (const number of headers) {
      const payload = scanner.payloadOf(entries, number)
      if (payload && readU32(payload, 0) === HashPrefix.ledgerHeader) this.headers.append(payload)
    }
  }

  onSkip(offset: number, end: number): void {
    const { result, file } = this
    const isTail = end === result.end
    result.skippedBytes += end - offset
    if (result.skipped.length >= MAX_LISTED_SKIPS && !isTail) return
    result.skipped.push({ file, offset, bytes: end - offset, isTail })
  }
}

/** Of two records with one key, the later is left out unless the earlier is damaged. */
const repeatChooser = (data: ReadOnlyFile) => (earlier: number, later: number) => {
  const [head, other] = [earlier, later].map((at) => data.read(at, format.RECORD_HEADER_BYTES))
  if (!equalBytes(head, other)) return undefined
  const record = data.read(earlier, format.RECORD_HEADER_BYTES + readU48(head, 0))
  return provenPayload(record) ? later : earlier
}
