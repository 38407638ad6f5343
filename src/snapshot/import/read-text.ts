import { createReadStream } from 'node:fs'
import { pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { codeOf, malformed, messageOf, ShamapError } from '../../base/errors.js'
import { unreadable } from '../../bytes/file.js'
import { decodeText, detectEncoding } from '../../bytes/text.js'
import { incomplete } from './errors.js'

type Chunks = AsyncIterable<Buffer>

// Text of this size is still young when it is dropped, which keeps the heap small.
const CHUNK_BYTES = 48 * 1024
const SNIFF_BYTES = 512
const GZIP = '1f8b'
const OTHER_FORMATS = new Map([
  ['504b0304', 'a ZIP archive. Unpack it first'],
  ['28b52ffd', 'compressed with Zstandard. Unpack it first'],
  ['fd377a58', 'compressed with xz. Unpack it first'],
  ['425a6839', 'compressed with bzip2. Unpack it first'],
  ['4341544c', 'a CATL file in a pipe or in gzip. Name the file itself, or its URL'],
  ['50415231', 'a Parquet table. Dump the ledger as ndjson, binary or json'],
])

export const STDIN = '-'

/** The text of a file or of the standard input, gzipped or not, in any Unicode encoding. */
export async function* readText(
  path: string,
  onBytes: (count: number) => void,
): AsyncGenerator<string> {
  async function* raw(): Chunks {
    const stream =
      path === STDIN ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES })
    for await (const chunk of stream as Chunks) {
      onBytes(chunk.length)
      yield chunk
    }
  }
  try {
    let [start, chunks] = await sniff(raw())
    if (start.toString('hex', 0, 2) === GZIP) {
      const gunzip = createGunzip({ chunkSize: CHUNK_BYTES })
      // Errors reach the reader of the last stream.
      ;[start, chunks] = await sniff(pipeline(Readable.from(chunks), gunzip, () => undefined))
    }
    const other = OTHER_FORMATS.get(start.toString('hex', 0, 4))
    if (other) throw malformed(`${path} is ${other}.`)
    const decode = decoderFor(start)
    for await (const chunk of chunks) yield decode(chunk)
  } catch (error) {
    if (error instanceof ShamapError) throw error
    if (codeOf(error) === 'Z_BUF_ERROR') throw incomplete(`${path} is cut off. Copy it again.`)
    if (!codeOf(error)?.startsWith('Z_')) throw unreadable(path, error)
    throw malformed(`${path} is a damaged gzip file (${messageOf(error)}). Copy it again.`)
  }
}

/** The first bytes of a stream, and the whole stream. */
async function sniff(source: Chunks): Promise<[Buffer, Chunks]> {
  const iterator = source[Symbol.asyncIterator]()
  let start = Buffer.alloc(0)
  while (start.length < SNIFF_BYTES) {
    const step = await iterator.next()
    if (step.done) break
    start = Buffer.concat([start, step.value])
  }
  async function* whole(): Chunks {
    try {
      yield start
      yield* { [Symbol.asyncIterator]: () => iterator }
    } finally {
      await iterator.return?.()
    }
  }
  return [start, whole()]
}

function decoderFor(start: Uint8Array): (chunk: Buffer) => string {
  const encoding = detectEncoding(start)
  // All that a ledger's JSON means is ASCII, so a character that a chunk splits does no harm.
  if (encoding === 'utf-8') return (chunk) => chunk.toString()
  if (!encoding.startsWith('utf-32')) {
    const decoder = new TextDecoder(encoding)
    return (chunk) => decoder.decode(chunk, { stream: true })
  }
  let rest = Buffer.alloc(0)
  return (chunk) => {
    const bytes = Buffer.concat([start.subarray(0, 4), rest, chunk])
    rest = bytes.subarray(bytes.length - (bytes.length % 4))
    return decodeText(bytes)
  }
}
