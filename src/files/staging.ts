// Output is written in a hidden folder on the same disk, and renamed once it is whole.
// Ctrl-C is heard only between turns of the event loop, so a long writer must await now and then.
import { existsSync, lstatSync, mkdirSync, readdirSync, renameSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../base/errors.js'
import { explainWriteError, isWithin, placesOf, resolveOutput, unwritable } from './output-path.js'
import { isWorkFolder, makeWorkFolder, removeWorkFolder } from './work-folder.js'

export interface StageOptions {
  /** Replace what is there. */
  readonly force?: boolean
  /** Folders where nothing may be written: `ledger.context.folders`. */
  readonly sources?: readonly string[]
}

interface FileStageOptions extends StageOptions {
  /** The writer also makes a file named as the output plus this suffix, which appears last. */
  readonly companion?: string
}

interface FolderStageOptions extends StageOptions {
  /** The names in an existing folder that are our earlier output, which `force` deletes. */
  readonly earlier?: (folder: string) => readonly string[]
  /** With `force`, write among other files and leave them. By default they are refused. */
  readonly amongOthers?: boolean
  /** The name that marks the output as whole: it goes first and appears last. */
  readonly marker?: string
  /** Called just before the output gets its name, with no pause in between. It may refuse. */
  readonly beforeMove?: () => void
}

export const outputExists = (path: string): InputError =>
  new InputError('OUTPUT_EXISTS', `${path} already exists. Move it away, or choose another name.`)

const statsOf = (path: string) => lstatSync(path, { throwIfNoEntry: false })

/** Lets `write` make a file at a temporary path, and then gives it the name `path`. */
export async function stageFile<Result>(
  path: string,
  { force, sources, companion }: FileStageOptions,
  write: (file: string) => Result | Promise<Result>,
): Promise<Result> {
  const target = resolveOutput(path, sources)
  const name = basename(target)
  const check = () => {
    for (const suffix of companion ? ['', companion] : ['']) {
      const stats = statsOf(target + suffix)
      if (stats?.isDirectory()) {
        throw new InputError('OUTPUT_EXISTS', `${path}${suffix} is a folder. Name a file.`)
      }
      if (stats && !force) throw outputExists(path + suffix).remedy('force')
    }
  }
  const stage = new Stage(path, dirname(target), check, (fresh, trash) => {
    const marker = companion && name + companion
    mkdirSync(dirname(target), { recursive: true })
    moveInto(dirname(target), fresh, trash, marker ? [marker] : [], marker, sources)
  })
  return stage.fill((fresh) => write(join(fresh, name)))
}

/** Lets `write` fill an empty temporary folder, and then gives it the name `path`. */
export async function stageFolder<Result>(
  path: string,
  options: FolderStageOptions,
  write: (folder: string) => Result | Promise<Result>,
): Promise<Result> {
  return stageForFolder(path, options).fill(write)
}

/** An empty temporary folder that can be given the name `path`. */
export function stageForFolder(
  path: string,
  { force, sources = [], earlier, amongOthers, marker, beforeMove }: FolderStageOptions,
): Stage {
  const target = resolveOutput(path, sources)
  let replaced: string[] = []
  const check = () => {
    const stats = statsOf(target)
    if (!stats) return
    if (!stats.isDirectory()) {
      throw new InputError('OUTPUT_EXISTS', `${path} is a file. Name a folder.`)
    }
    const present = readdirSync(target).filter((name) => !isWorkFolder(name))
    const ours = new Set(present.length > 0 ? earlier?.(target) : [])
    const holdsSource = (name: string) =>
      placesOf(sources).some((at) => isWithin(at, join(target, name)))
    replaced = present.filter((name) => ours.has(name) && !holdsSource(name))
    const other = present.find((name) => !replaced.includes(name))
    if (other !== undefined && !amongOthers) {
      throw new InputError(
        'OUTPUT_EXISTS',
        `${path} holds ${other}, which is not earlier output of this command and is never ` +
          'deleted. Choose a new or empty folder.',
      )
    }
    if (present.length > 0 && !force) {
      throw outputExists(path).remedy('force')
    }
  }
  // An existing folder stays in place: it may be a mount point, or someone's working directory.
  return new Stage(path, target, check, (fresh, trash) => {
    beforeMove?.()
    mkdirSync(dirname(target), { recursive: true })
    if (existsSync(target)) moveInto(target, fresh, trash, replaced, marker, sources)
    else renameSync(fresh, target)
  })
}

/** Output that is being written, and does not have its name yet. */
export class Stage {
  /** Where to write it. */
  readonly folder: string
  readonly #work: string

  constructor(
    private readonly path: string,
    near: string,
    private readonly check: () => void,
    private readonly move: (fresh: string, trash: string) => void,
  ) {
    try {
      check()
    } catch (error) {
      throw explainWriteError(path, error)
    }
    while (!existsSync(near)) near = dirname(near)
    try {
      this.#work = makeWorkFolder(near)
      mkdirSync((this.folder = join(this.#work, 'new')))
      mkdirSync(join(this.#work, 'old'))
    } catch (cause) {
      throw unwritable(path, cause)
    }
  }

  /** Lets `write` fill the folder, publishes it if that succeeds, and clears up. */
  async fill<Result>(write: (folder: string) => Result | Promise<Result>): Promise<Result> {
    try {
      const result = await write(this.folder)
      await this.publish()
      return result
    } catch (error) {
      throw explainWriteError(this.path, error)
    } finally {
      this.close()
    }
  }

  /** Gives the output its name. */
  async publish(): Promise<void> {
    await flush(this.folder)
    this.check() // Hours may have passed.
    this.move(this.folder, join(this.#work, 'old'))
  }

  /** Removes what was not published, and what it replaced. */
  close(): void {
    removeWorkFolder(this.#work)
  }
}

// Without this, a power cut could leave the final name on a file whose blocks were never written.
async function flush(folder: string): Promise<void> {
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (!statsOf(join(folder, name))?.isFile()) continue
    const file = await open(join(folder, name), 'r+')
    await file.datasync().finally(() => file.close())
  }
}

function moveInto(
  folder: string,
  fresh: string,
  trash: string,
  replaced: readonly string[],
  marker: string | undefined,
  sources: readonly string[] = [],
): void {
  const markerLast = (a: string, b: string) => Number(a === marker) - Number(b === marker)
  const names = readdirSync(fresh).sort(markerLast)
  for (const name of names) {
    if (statsOf(join(folder, name))?.isFile()) resolveOutput(join(folder, name), sources)
  }
  const blocked = names.find(
    (n) => !replaced.includes(n) && statsOf(join(folder, n))?.isDirectory(),
  )
  if (blocked !== undefined) throw outputExists(join(folder, blocked))
  for (const name of replaced.toSorted(markerLast).reverse()) {
    if (statsOf(join(folder, name))) renameSync(join(folder, name), join(trash, name))
  }
  for (const name of names) renameSync(join(fresh, name), join(folder, name))
}
