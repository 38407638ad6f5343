import { statSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { uninterrupted } from '../base/stop-gate.js'
import { ByteSink, release } from '../bytes/sink.js'
import { type Codec, copyStart } from './codec.js'

/** A text format: rows between a head and a tail. */
interface TextLayout<Row> {
  /** Appends one row, without a line end. */
  readonly append: (sink: ByteSink, row: Row) => void
  readonly head?: string
  readonly tail?: () => string
  /** Whether the rows are the elements of a JSON array, and so have commas between them. */
  readonly isArray?: boolean
}

const LINE_FEED = 0x0a
const COMMA = 0x2c
// Most of a ledger's text is hashes: level 6 takes twice as long, for files 7% smaller.
const GZIP_LEVEL = 2

// Each chunk is a gzip member of its own, so that threads can compress. Members in a row are a
// valid gzip file.
const compress = (bytes: Uint8Array) =>
  new Uint8Array(uninterrupted(() => gzipSync(bytes, { level: GZIP_LEVEL })))

export function textCodec<Row>(layout: TextLayout<Row>, gzip: boolean): Codec<Row> {
  const { append, head = '', tail, isArray } = layout
  const pack = (text: string) => (gzip ? compress(Buffer.from(text)) : Buffer.from(text))
  return {
    encoder() {
      const sink = new ByteSink()
      let rows = 0
      return {
        add(row) {
          if (isArray && rows > 0) sink.byte(COMMA)
          if (isArray) sink.byte(LINE_FEED)
          append(sink, row)
          if (!isArray) sink.byte(LINE_FEED)
          rows++
        },
        take() {
          const chunk = { rows, bytes: gzip ? compress(sink.take()) : sink.take() }
          rows = 0
          return chunk
        },
      }
    },
    writer(outlet) {
      let isFirst = true
      return {
        async follow(path) {
          await copyStart(path, statSync(path).size - (tail ? pack(tail()).length : 0), outlet)
          isFirst = false
        },
        async append({ bytes }) {
          const before = isFirst ? head : isArray ? ',' : ''
          isFirst = false
          if (before) await outlet.write([pack(before)])
          await outlet.write([bytes])
          if (outlet.keepsNothing) release(bytes)
        },
        async end() {
          const last = (isFirst ? head : '') + (tail?.() ?? '')
          // An empty file is not valid gzip.
          if (last || (isFirst && gzip)) await outlet.write([pack(last)])
        },
      }
    },
  }
}
