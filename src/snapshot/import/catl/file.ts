// A CATL file on a disk or on a web host.
import { createReadStream } from 'node:fs'
import { join } from 'node:path'
import { InputError, invalid } from '../../../base/errors.js'
import { resolvePath, unreadable } from '../../../bytes/file.js'
import { joinChunks } from '../../../bytes/sink.js'
import { webAddress } from '../../../net/address.js'
import { downloadStream } from '../../../net/download-stream.js'
import { isUrl } from '../../../net/request.js'
import { isFile, isFolder, namesIn, statOf } from '../../../nodestore/folders.js'
import type { ImportOptions } from '../../options.js'
import {
  expectSize,
  FILE_HEADER_BYTES,
  type FileHeader,
  isCatlStart,
  parseFileHeader,
} from './format.js'

export interface CatlFile extends FileHeader {
  /** Its path, or its URL as it may be shown. */
  readonly name: string
  /** The bytes of its header. */
  readonly start: Buffer
  /** Its bytes from an offset on. */
  read(offset: number): AsyncIterable<Uint8Array>
}

interface Hooks extends Pick<ImportOptions, 'signal' | 'onNotice'> {
  /** Hears why a URL could not be fetched. It may still be an endpoint's. */
  readonly onFailure?: (error: InputError) => void
}

/** The CATL files that sources name, oldest first. Undefined if they are of another kind. */
export async function findCatlFiles(
  sources: readonly string[],
  hooks: Hooks,
): Promise<CatlFile[] | undefined> {
  const files: CatlFile[] = []
  let other: string | undefined
  for (const source of sources) {
    const found = isUrl(source) ? [await onHost(source, hooks)] : await onDisk(resolvePath(source))
    const own = found.filter((file) => file !== undefined)
    if (own.length === 0) other ??= isUrl(source) ? webAddress(source).shown : source
    files.push(...own)
  }
  if (files.length === 0) return undefined
  if (other !== undefined) {
    throw invalid(`${files[0].name} is a CATL file, and ${other} is not. Import them one by one.`)
  }
  const stranger = files.find(({ networkId }) => networkId !== files[0].networkId)
  if (stranger) {
    const message = `${files[0].name} and ${stranger.name} are of different networks.`
    throw new InputError('OTHER_CHAIN', `${message} Import each into a store of its own.`)
  }
  return files.sort((a, b) => a.first - b.first || a.last - b.last)
}

/** A file, or those directly in a folder. A pipe is not looked into, since that would empty it. */
async function onDisk(source: string): Promise<(CatlFile | undefined)[]> {
  const paths = isFolder(source) ? namesIn(source).map((name) => join(source, name)) : [source]
  const files = []
  for (const path of paths.filter(isFile)) {
    const read = (offset: number) => bytesOf(path, offset)
    const start = await startOf(read(0)).catch(() => undefined)
    files.push(start && opened(path, start, statOf(path)?.size, read))
  }
  return files
}

async function* bytesOf(path: string, start: number): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(path, { start })
  } catch (cause) {
    throw unreadable(path, cause)
  }
}

async function onHost(url: string, hooks: Hooks): Promise<CatlFile | undefined> {
  const { signal, onNotice } = hooks
  const address = webAddress(url)
  let size: number | undefined
  // A URL without a path is nearly always an endpoint's, whose import must not wait for this.
  const attempts = new URL(url).pathname === '/' ? 1 : 3
  const options = { length: FILE_HEADER_BYTES, attempts, signal }
  let start
  try {
    start = await startOf(downloadStream(address, { ...options, onSize: (it) => (size = it) }))
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    hooks.onFailure?.(error)
    return undefined
  }
  const read = (offset: number) => downloadStream(address, { offset, signal, onNotice })
  return opened(address.shown, start, size, read)
}

async function startOf(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  return (await joinChunks(chunks, FILE_HEADER_BYTES - 1)).subarray(0, FILE_HEADER_BYTES)
}

function opened(
  name: string,
  start: Buffer,
  size: number | undefined,
  read: CatlFile['read'],
): CatlFile | undefined {
  if (!isCatlStart(start)) return undefined
  const header = parseFileHeader(name, start)
  if (size !== undefined) expectSize(name, header, size)
  return { ...header, name, start, read }
}
