import { createReadStream } from 'node:fs'
import type { ExportFormat, ManifestColumn } from './manifest.js'

export interface Encoding {
  readonly format: ExportFormat
  readonly gzip: boolean
  /** Leaves out a table's other columns. */
  readonly onlyColumns?: readonly string[]
}

export const isTabular = (format: ExportFormat): boolean => format === 'csv' || format === 'parquet'

/** Takes the bytes of one file. Awaiting each write is what holds back a fast producer. */
export interface Outlet {
  /** Whether it is sure to have no more use for bytes once it has written them. */
  readonly keepsNothing?: boolean
  write(pieces: readonly Uint8Array[]): Promise<void>
}

/** Some rows of one file, encoded and compressed. It survives structured cloning. */
export interface Chunk {
  readonly rows: number
  readonly bytes: Uint8Array<ArrayBuffer>
}

/** Some rows of a table, as chunks by the stem of their file's name. */
export interface Encoded {
  readonly rows: number
  /** How many rows each group has. */
  readonly groups: ReadonlyMap<string, number>
  readonly chunks: ReadonlyMap<string, Chunk>
}

/** Turns rows into a chunk, on any thread. */
export interface Encoder<Row, Made extends Chunk = Chunk> {
  add(row: Row): void
  /** What was added since the last call. */
  take(): Made
}

/** Joins chunks into a file, on the main thread. */
export interface ChunkWriter<Made extends Chunk = Chunk> {
  /** Starts with the rows of a whole file of the same format and columns. */
  follow(path: string): Promise<void>
  append(chunk: Made): Promise<void>
  end(): Promise<void>
}

/** The two halves of a format. */
export interface Codec<Row, Made extends Chunk = Chunk> {
  /** Those of a table. */
  readonly columns?: readonly ManifestColumn[]
  encoder(): Encoder<Row, Made>
  writer(outlet: Outlet): ChunkWriter<Made>
}

/** Writes the first bytes of a file. */
export async function copyStart(path: string, length: number, outlet: Outlet): Promise<void> {
  const file = createReadStream(path, { end: length - 1, highWaterMark: 2 ** 20 })
  for await (const bytes of file as AsyncIterable<Buffer>) await outlet.write([bytes])
}
