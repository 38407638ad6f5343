import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { InputError, unlessFailing } from '../base/errors.js'
import { explainWriteError } from '../files/output-path.js'
import { stageFile, stageFolder } from '../files/staging.js'
import type { Chunk, ChunkWriter, Codec } from '../formats/codec.js'
import {
  FOLDER_MANIFEST,
  type Manifest,
  MANIFEST_SUFFIX,
  type ManifestFile,
  readManifest,
  writeManifest,
} from '../formats/manifest.js'
import { type Destination, fileName } from './destination.js'
import { FileOutlet, streamOutlet } from './outlet.js'

interface Delivery extends Destination {
  /** The folders of the database being read. */
  readonly sources: readonly string[]
  readonly signal?: AbortSignal
  readonly codecOf: (stem: string) => Codec<never>
  /** Called just before a folder gets its name. It may refuse. */
  readonly beforeMove?: () => void
}

/** The data files of one export, by the stem of their names. Each is opened on first use. */
export class DataFiles {
  readonly #files = new Map<string, { writer: ChunkWriter; outlet?: FileOutlet; rows: number }>()

  constructor(
    private readonly delivery: Delivery,
    private readonly placeOf: (stem: string) => Destination['out'],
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
    if (columns && !isDeepStrictEqual(columns, this.delivery.codecOf(content).columns)) {
      throw new InputError(
        'OUTPUT_EXISTS',
        `${folder} has other columns than this release writes, so no rows can be added to it. ` +
          'Start a new table in another folder.',
      )
    }
    const file = await this.#open(content)
    await file.writer.follow(join(folder, name))
    file.rows = rows
  }

  async finish(): Promise<ManifestFile[]> {
    const records = []
    for (const [stem, { writer, outlet, rows }] of this.#files) {
      await writer.end()
      const { columns } = this.delivery.codecOf(stem)
      if (outlet) records.push({ ...(await outlet.finish(rows)), ...(columns && { columns }) })
    }
    return records.sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  async abandon(): Promise<void> {
    for (const { outlet } of this.#files.values()) await outlet?.abandon()
  }

  async #open(stem: string) {
    const { codecOf, signal } = this.delivery
    const place = this.placeOf(stem)
    const to =
      typeof place === 'string' ? await FileOutlet.open(place) : streamOutlet(place, signal)
    const outlet = to instanceof FileOutlet ? to : undefined
    const file = { writer: codecOf(stem).writer(to), outlet, rows: 0 }
    this.#files.set(stem, file)
    return file
  }
}

/** Lets `fill` write into a stream, or into staged files that get a manifest beside them. */
export async function deliver(
  delivery: Delivery,
  fill: (files: DataFiles) => Promise<Manifest>,
): Promise<Manifest> {
  const { out } = delivery
  const run = async (placeOf: (stem: string) => Destination['out'], manifestPath?: string) => {
    const files = new DataFiles(delivery, placeOf)
    try {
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
  if (!delivery.isFolder) {
    return stageFile(out, { ...delivery, companion: MANIFEST_SUFFIX }, (file) =>
      run(() => file, file + MANIFEST_SUFFIX),
    )
  }
  const options = { ...delivery, earlier, amongOthers: true, marker: FOLDER_MANIFEST }
  return stageFolder(out, options, (folder) =>
    run((stem) => join(folder, fileName(stem, delivery)), join(folder, FOLDER_MANIFEST)),
  )
}

function earlier(folder: string): string[] {
  const manifest = unlessFailing(() => readManifest(join(folder, FOLDER_MANIFEST)))
  return manifest ? [FOLDER_MANIFEST, ...manifest.files.map(({ name }) => name)] : []
}
