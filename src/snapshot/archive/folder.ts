// The folder of an archive that is being written. New files wait in a hidden work folder, and the
// manifest is replaced only once they are all in place.
import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmdirSync, rmSync } from 'node:fs'
import { statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  EMPTY_MANIFEST,
  encodeManifest,
  FILE_NAME,
  type Manifest,
  MANIFEST_NAME,
} from '../../archive/format.js'
import { isArchive } from '../../archive/location.js'
import { readManifest } from '../../archive/store.js'
import { manifestIn } from '../../archive/whole-file.js'
import { InputError, StoreError } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { FileSet } from '../../bytes/file-set.js'
import { explainWriteError } from '../../files/output-path.js'
import { lockFolder, removeWorkFolder } from '../../files/work-folder.js'
import { FolderFiles } from '../../net/folder-files.js'
import { isFile, namesIn } from '../../nodestore/folders.js'
import { FileWriter } from './file-writer.js'

const numberOf = (name: string): number => Number(FILE_NAME.exec(name)?.[1] ?? 0)

/** An archive may have other files beside it, such as a web page, but it is not begun among them. */
function expectRoom(path: string): void {
  if (isFile(path)) throw new InputError('OUTPUT_EXISTS', `${path} is a file. Name a folder.`)
  const other = namesIn(path).find((name) => !name.startsWith('.') && name !== 'lost+found')
  if (other === undefined || isArchive(path)) return
  throw new InputError(
    'OUTPUT_EXISTS',
    `${path} holds ${other} and is not an archive. Choose a new or empty folder.`,
  )
}

export class ArchiveFolder {
  /** The finished files, whether they are published yet or not. */
  readonly files: FileSet
  readonly #work: string
  readonly #isNew: boolean
  #waiting: string[] = []
  /** The files of an archive that this one replaces. */
  #replaced: string[] = []

  constructor(readonly path: string) {
    try {
      expectRoom(path)
      this.#isNew = mkdirSync(path, { recursive: true }) !== undefined
      this.#work = lockFolder(path)
    } catch (error) {
      throw explainWriteError(path, error)
    }
    const [published, waiting] = [new FolderFiles(path), new FolderFiles(this.#work)]
    this.files = {
      root: path,
      isRemote: false,
      readLatest: (name, maxBytes) => published.readLatest(name, maxBytes),
      read: (pieces) =>
        pieces.flatMap((piece) =>
          (this.#waiting.includes(piece.file.name) ? waiting : published).read([piece]),
        ),
      prefetch() {},
      forget: () => false,
      close: () => [published, waiting].forEach((files) => files.close()),
    }
  }

  /** What the folder holds. Each file has a copy of the manifest, so that one can be made good. */
  manifest(onNotice?: NoticeListener): Manifest {
    const newest = this.#finished().at(-1)
    let manifest: Manifest | undefined
    try {
      manifest = readManifest(this.files)
    } catch (error) {
      if (!(error instanceof StoreError) || !newest) throw error
    }
    if (!newest || numberOf(newest) <= (manifest?.lastFile ?? 0)) return manifest ?? EMPTY_MANIFEST
    const file = { name: newest, bytes: statSync(join(this.path, newest)).size }
    const restored = manifestIn(this.files, file)
    this.publish(restored)
    const fault = manifest ? 'was out of date' : 'was missing or damaged'
    onNotice?.(`${join(this.path, MANIFEST_NAME)} ${fault}, and is restored from ${newest}.`)
    return restored
  }

  /** The manifest of an empty archive, which replaces the one there when it is first published. */
  afresh(): Manifest {
    this.#replaced = this.#finished()
    return { ...EMPTY_MANIFEST, lastFile: numberOf(this.#replaced.at(-1) ?? '') }
  }

  startFile(): FileWriter {
    return new FileWriter(join(this.#work, 'unfinished'))
  }

  keep({ path, file }: FileWriter): void {
    renameSync(path, join(this.#work, file.name))
    this.#waiting.push(file.name)
  }

  publish(manifest: Manifest): void {
    const draft = join(this.#work, MANIFEST_NAME)
    writeFileSync(draft, encodeManifest(manifest), { flush: true })
    for (const name of this.#waiting) renameSync(join(this.#work, name), join(this.path, name))
    this.#waiting = []
    this.#sync()
    renameSync(draft, join(this.path, MANIFEST_NAME))
    this.#sync()
    for (const name of this.#replaced.splice(0)) rmSync(join(this.path, name), { force: true })
  }

  close(): void {
    this.files.close()
    removeWorkFolder(this.#work)
    if (this.#isNew && namesIn(this.path).length === 0) rmdirSync(this.path)
  }

  #finished(): string[] {
    return namesIn(this.path).filter((name) => FILE_NAME.test(name))
  }

  /** Puts the renames on the disk, where the system has a way to. */
  #sync(): void {
    let descriptor
    try {
      fsyncSync((descriptor = openSync(this.path, 'r')))
    } catch {
      // Windows and some network file systems cannot sync a folder.
    } finally {
      if (descriptor !== undefined) closeSync(descriptor)
    }
  }
}
