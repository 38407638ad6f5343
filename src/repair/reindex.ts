import { existsSync, mkdirSync, rmdirSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { InputError, invalid } from '../base/errors.js'
import { didYouMean } from '../base/suggest.js'
import { quote } from '../bytes/hex.js'
import { explainWriteError, resolveOutput } from '../files/output-path.js'
import { outputExists } from '../files/staging.js'
import { loadDefinitions } from '../ledger/open-database.js'
import { isFile, isFolder, namesIn } from '../nodestore/folders.js'
import { replaceFile } from '../snapshot/sqlite/replacement.js'
import { commandsFor } from './commands.js'
import { Journal } from './journal.js'
import { reportLosses } from './losses.js'
import {
  INDEX_KINDS,
  type IndexKind,
  type RebuiltFile,
  type Reindexing,
  type ReindexOptions,
} from './options.js'
import { type Draft, Rebuild, type RebuildOptions, SQLITE_NAMES } from './rebuild.js'
import { Subject } from './subject.js'

export async function reindex(path: string, given: ReindexOptions): Promise<Reindexing> {
  const only = given.only === undefined ? undefined : parseKinds([given.only].flat())
  const definitions =
    given.definitions === undefined ? undefined : loadDefinitions(given.definitions)
  given.signal?.throwIfAborted()
  const subject = await Subject.open(path, given)
  let newFolder: string | undefined
  try {
    const { store, folders } = subject.files
    if (only?.includes('key') && subject.nudb.length === 0) {
      throw invalid(`${store.path} is a RocksDB store, which has no key file.`)
    }
    const out = resolveOutput(given.out, [...folders, subject.sqliteFolder])
    if (isFile(out)) throw new InputError('OUTPUT_EXISTS', `${given.out} is a file. Name a folder.`)
    if (!existsSync(out)) newFolder = out
    return await rebuildIn(out, subject, { ...given, only, definitions })
  } catch (error) {
    throw explainWriteError(given.out, error)
  } finally {
    subject.close()
    if (newFolder && isFolder(newFolder) && namesIn(newFolder).length === 0) rmdirSync(newFolder)
  }
}

function parseKinds(given: readonly unknown[]): IndexKind[] {
  const words = given.map((word) => String(word).trim().toLowerCase())
  const wrong =
    words.length === 0 ? '' : words.find((word) => !INDEX_KINDS.includes(word as IndexKind))
  if (wrong === undefined) return INDEX_KINDS.filter((kind) => words.includes(kind))
  throw invalid(
    `${quote(wrong)} is not one of ${INDEX_KINDS.join(', ')}.${didYouMean(wrong, INDEX_KINDS)}`,
  )
}

async function rebuildIn(
  out: string,
  subject: Subject,
  options: RebuildOptions,
): Promise<Reindexing> {
  const { only, force, onNotice = () => {} } = options
  const which = only ? `"${only.join()}"` : 'whatever is missing or damaged'
  const journal = new Journal(out, `${which} in ${subject.files.store.path}`, options)
  let isDone = false
  try {
    if (journal.isResumed) onNotice(`Going on with the unfinished work in ${options.out}.`)
    else if (!force) expectNamesFree(out, subject, options)
    const rebuild = new Rebuild(subject, journal, options)
    await rebuild.run().finally(() => rebuild.close())
    for (const tasks of rebuild.nudb) tasks.expectUnchanged()
    const losses = reportLosses(rebuild, subject, onNotice)
    const files = rebuild.drafts.map((draft) => publish(draft, out))
    const commands = files.flatMap((file) => commandsFor(file, subject.owned))
    isDone = true
    return { files, ...losses, commands }
  } finally {
    journal.close({ keep: !isDone })
  }
}

function expectNamesFree(out: string, { nudb }: Subject, options: RebuildOptions): void {
  const namesOf = (kind: IndexKind) =>
    kind === 'key' ? nudb.map((it) => it.keyName) : SQLITE_NAMES[kind]
  for (const name of (options.only ?? INDEX_KINDS).flatMap(namesOf)) {
    if (existsSync(join(out, name))) throw outputExists(join(options.out, name)).remedy('force')
  }
}

function publish({ kind, path: draft, name, target, count }: Draft, out: string): RebuiltFile {
  const path = join(out, name)
  mkdirSync(dirname(path), { recursive: true })
  // A run that was killed just here has moved it already.
  if (existsSync(draft)) replaceFile(draft, path)
  return { kind, path, target, bytes: statSync(path).size, count }
}
