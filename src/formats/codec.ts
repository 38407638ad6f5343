import type { ExportFormat, ManifestColumn } from './manifest.js'

export interface Encoding {
  readonly format: ExportFormat
  readonly gzip: boolean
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

/** Turns rows into a chunk, on any thread. */
export interface Encoder<Row, Encoded extends Chunk = Chunk> {
  add(row: Row): void
  /** What was added since the last call. */
  take(): Encoded
}

/** Joins chunks into a file, on the main thread. */
export interface ChunkWriter<Encoded extends Chunk = Chunk> {
  append(chunk: Encoded): Promise<void>
  end(): Promise<void>
}

/** The two halves of a format. */
export interface Codec<Row, Encoded extends Chunk = Chunk> {
  /** Those of a table. */
  readonly columns?: readonly ManifestColumn[]
  encoder(): Encoder<Row, Encoded>
  writer(outlet: Outlet): ChunkWriter<Encoded>
}
