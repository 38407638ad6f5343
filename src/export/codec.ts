import type { ManifestColumn } from './manifest.js'
import type { Outlet } from './outlet.js'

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
