import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { InputError, ShamapError } from '../base/errors.js'
import { explainWriteError } from '../files/output-path.js'
import { stageFile, stageFolder } from '../files/staging.js'
import type { Chunk, ChunkWriter, Codec } from '../formats/codec.js'
import { type Destination, fileName } from './destination.js'
import {
  FOLDER_MANIFEST,
  type Manifest,
  MANIFEST_SUFFIX,
  type ManifestFile,
  readManifest,
  writeManifest,
} from '../formats/manifest.js'
import { FileOutlet, streamOutlet } from './outlet.js'

interface OpenFile {
  readonly writer: ChunkWriter
  readonly outlet?: FileOutlet
  readonly columns?: ManifestFile['columns']
  rows: number
}

/** The data files of one export, by the stem of their names. Each is opened on first use. */
export class FileSet {
  readonly #files = new Map<string, OpenFile>()

  constructor(
    private readonly codecOf: (stem: string) => Codec<never>,
    private readonly placeOf: (stem: string) => Destination['out'],
    private readonly signal?: AbortSignal,
  ) {}

  /** Without a chunk, it only makes sure that the file exists. */
  async append(stem: string, chunk?: Chunk): Promise<void> {
    const file = this.#files.get(stem) ?? (await this.#open(stem))
    if (!chunk?.rows) return
    file.rows += chunk.rows
    await file.writer.append(chunk)
  }

  /** Starts with the rows of the one file that an earlier run wrote into `folder`. */
  async follow({ content, files: [{ name, rows, columns }] }: Manifest, folder: string) {
    const file = await this.#open(content)
    if (columns && !isDeepStrictEqual(columns, file.columns)) {
      throw new InputError(
        'OUTPUT_EXISTS',
        `${folder} has other columns than this release writes, so no rows can be added to it. ` +
          'Move it away, and resume again.',
      )
    }
    await file.writer.follow(join(folder, name))
    file.rows = rows
  }

  async finish(): Promise<ManifestFile[]> {
    const records = []
    for (const { writer, outlet, columns, rows } of this.#files.values()) {
      await writer.end()
      if (outlet) records.push({ ...(await outlet.finish(rows)), ...(columns && { columns }) })
    }
    return records.sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  async abandon(): Promise<void> {
    for (const { outlet } of this.#files.values()) await outlet?.abandon()
  }

  async #open(stem: string): Promise<OpenFile> {
    const [codec, place] = [this.codecOf(stem), this.placeOf(stem)]
    let file: OpenFile
    if (typeof place === 'string') {
      const outlet = await FileOutlet.open(place)
      file = { writer: codec.writer(outlet), outlet, columns: codec.columns, rows: 0 }
    } else {
      file = { writer: codec.writer(streamOutlet(place, this.signal)), rows: 0 }
    }
    this.#files.set(stem, file)
    return file
  }
}

interface Delivery {
  /** The folders of the database being read. */
  readonly sources: readonly string[]
  readonly signal?: AbortSignal
  readonly codecOf: (stem: string) => Codec<never>
  /** Writes the data, and says what it was. */
  readonly fill: (files: FileSet) => Promise<Manifest>
  /** The manifest of rows that the folder has, and that the new ones follow. */
  readonly earlier?: Manifest
}

/** Runs an export into its stream, or into staged files with a manifest beside them. */
export async function deliver(
  destination: Destination,
  { sources, signal, codecOf, fill, earlier }: Delivery,
): Promise<Manifest> {
  const { out, force } = destination
  const run = async (placeOf: (stem: string) => Destination['out'], manifestPath?: string) => {
    const files = new FileSet(codecOf, placeOf, signal)
    try {
      if (earlier?.rows) await files.follow(earlier, out as string)
      const manifest = await fill(files)
      if (manifestPath) writeManifest(manifestPath, manifest)
      return manifest
    } catch (error) {
      await files.abandon()
      throw explainWriteError(typeof out === 'string' ? out : 'the output', error)
    }
  }

  if (typeof out !== 'string') {
    // A failed write reaches its callback, and then also this event, which must have a listener.
    const ignore = () => undefined
    out.once('error', ignore)
    const manifest = await run(() => out)
    out.off('error', ignore)
    return manifest
  }
  if (!destination.isFolder) {
    return stageFile(out, { force, sources, companion: MANIFEST_SUFFIX }, (file) =>
      run(() => file, file + MANIFEST_SUFFIX),
    )
  }
  const options = { force, sources, earlier: ownNames, amongOthers: true, marker: FOLDER_MANIFEST }
  return stageFolder(out, options, (folder) =>
    run((stem) => join(folder, fileName(stem, destination)), join(folder, FOLDER_MANIFEST)),
  )
}

/** The manifest in a file, unless there is none that can be read. */
export function usableManifest(path: string): Manifest | undefined {
  try {
    return readManifest(path)
  } catch (error) {
    if (error instanceof ShamapError) return undefined
    throw error
  }
}

function ownNames(folder: string): string[] {
  const manifest = usableManifest(join(folder, FOLDER_MANIFEST))
  return manifest ? [FOLDER_MANIFEST, ...manifest.files.map(({ name }) => name)] : []
}
