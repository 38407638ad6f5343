import { readFileSync, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { invalid, malformed } from '../../base/errors.js'
import { resolvePath, unreadable } from '../../bytes/file.js'
import { decodeText } from '../../bytes/text.js'
import {
  findManifest,
  FOLDER_MANIFEST,
  LEDGER_LIST,
  type Manifest,
  MANIFEST_SUFFIX,
  readManifest,
} from '../../formats/manifest.js'
import { kindOf } from '../../nodestore/backends.js'
import { isFile, isFolder, namesIn } from '../../nodestore/folders.js'
import { incomplete } from './errors.js'
import { STDIN } from './read-text.js'

export interface SourceFile {
  readonly path: string
  /** Zero for a pipe. */
  readonly bytes: number
  readonly manifest?: Manifest
}

const DATA_NAME = /^[^._]([^.]*|.*\.(json|ndjson|jsonl|binary|txt|\d+))(\.gz)?$/i
const PARTITION = /^ledger_index=\d+$/
const MAX_FOLDER_DEPTH = 4

/** The files that sources stand for: themselves, those of a manifest, or those in a folder. */
export function findFiles(sources: readonly string[]): SourceFile[] {
  const files = sources.flatMap((source) => {
    if (source === STDIN) return [{ path: STDIN, bytes: 0 }]
    const found = filesAt(resolvePath(source), 0)
    if (found.length > 0) return found
    throw malformed(`${source} holds no dump: no manifest, and no .json or .ndjson file.`)
  })
  return [...new Map(files.map((file) => [file.path, file])).values()]
}

function filesAt(path: string, depth: number): SourceFile[] {
  let stats
  try {
    stats = statSync(path)
  } catch (cause) {
    throw unreadable(path, cause)
  }
  if (stats.isDirectory()) return filesIn(path, depth)
  if (basename(path) === LEDGER_LIST) return filesIn(dirname(path), depth)
  if (basename(path) === FOLDER_MANIFEST || path.endsWith(MANIFEST_SUFFIX)) return listedIn(path)
  const manifest = findManifest(path) ?? findManifest(repacked(path))
  if (manifest) checkUsable(manifest, path)
  return [{ path, bytes: stats.size, manifest }]
}

/** The name that a file had before it was gzipped or unpacked. */
const repacked = (path: string): string => (path.endsWith('.gz') ? path.slice(0, -3) : `${path}.gz`)

function listedIn(manifestPath: string): SourceFile[] {
  const manifest = readManifest(manifestPath) as Manifest
  checkUsable(manifest, manifestPath)
  return manifest.files.map(({ name }) => {
    const named = join(dirname(manifestPath), name)
    // A file and its manifest may have been renamed together.
    const twin = manifestPath.endsWith(MANIFEST_SUFFIX)
      ? [manifestPath.slice(0, -MANIFEST_SUFFIX.length)]
      : []
    const path = [...twin, named].flatMap((one) => [one, repacked(one)]).find(isFile)
    if (!path) throw incomplete(`${named} is missing, though ${manifestPath} lists it.`)
    return { path, bytes: statSync(path).size, manifest }
  })
}

function filesIn(folder: string, depth: number): SourceFile[] {
  const names = namesIn(folder)
  if (kindOf(folder) || names.includes('ledger.db')) {
    if (depth > 0) return []
    throw invalid(`${folder} is a database, not a dump.`).remedy('extract')
  }
  if (names.includes(FOLDER_MANIFEST)) return listedIn(join(folder, FOLDER_MANIFEST))
  if (names.some((name) => name === LEDGER_LIST || PARTITION.test(name))) checkFinished(folder)
  return names.flatMap((name) => {
    const path = join(folder, name)
    const isWanted = isFolder(path)
      ? depth < MAX_FOLDER_DEPTH && !/^[._]/.test(name)
      : DATA_NAME.test(name)
    return isWanted ? filesAt(path, depth + 1) : []
  })
}

function checkFinished(folder: string): void {
  const path = join(folder, LEDGER_LIST)
  const remedy = 'Resume the dump to finish it, or name the ledger_index folders to import.'
  if (!isFile(path)) throw incomplete(`${folder} has no ${LEDGER_LIST}. ${remedy}`)
  let names
  try {
    const list = JSON.parse(decodeText(readFileSync(path))) as { ledgers: Manifest['ledger'][] }
    names = list.ledgers.map(({ ledger_index }) => `ledger_index=${ledger_index}`)
  } catch {
    throw malformed(`${path} is not a list of ledgers. ${remedy}`)
  }
  const lost = names.find((name) => !isFile(join(folder, name, FOLDER_MANIFEST)))
  if (lost) throw incomplete(`${join(folder, lost)} is missing or has no manifest. ${remedy}`)
}

function checkUsable({ content, format, filters }: Manifest, path: string): void {
  if (content !== 'state' && content !== 'transactions') {
    throw malformed(
      `The manifest of ${path} gives its content as ${JSON.stringify(content)}, not "state". ` +
        'Import a dump of the ledger.',
    )
  }
  if (format === 'csv' || format === 'parquet') {
    throw malformed(
      `${path} is ${format}, from which entries cannot be rebuilt. Dump the ledger as ndjson, ` +
        'binary or json.',
    )
  }
  if (filters.fields)
    throw incomplete(`${path} holds only some fields of each entry. Dump it with all of them.`)
}
