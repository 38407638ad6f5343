// What an export of several folders needs in order to go on from an earlier run.
import { createHash } from 'node:crypto'
import { createReadStream, existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { isDeepStrictEqual } from 'node:util'
import { InputError } from '../base/errors.js'
import { explainWriteError } from '../files/output-path.js'
import { isWorkFolder } from '../files/work-folder.js'
import { folderManifest } from './deliver.js'
import type { Manifest, ManifestFile, ManifestHead } from '../formats/manifest.js'

export function hasContent(root: string): boolean {
  try {
    return existsSync(root) && !readdirSync(root).every(isWorkFolder)
  } catch (error) {
    throw explainWriteError(root, error)
  }
}

export function removeOutput(path: string): void {
  try {
    rmSync(path, { force: true })
  } catch (error) {
    throw explainWriteError(path, error)
  }
}

/** The manifest of a folder that already holds, whole and unchanged, what `head` describes. */
export async function finishedEarlier(
  folder: string,
  head: ManifestHead,
  force = false,
): Promise<Manifest | undefined> {
  const manifest = folderManifest(folder)
  if (!manifest) return undefined
  const parts = Object.keys(head) as (keyof ManifestHead)[]
  const asStored = JSON.parse(JSON.stringify(head)) as ManifestHead
  const changed = parts.find((part) => !isDeepStrictEqual(manifest[part], asStored[part]))
  if (changed && !force) {
    throw new InputError(
      'OUTPUT_EXISTS',
      `${folder} is from another export: its manifest differs in "${changed}". ` +
        'Resume with the options of that export, or write it again.',
    ).remedy('force')
  }
  // What was missing then may have been stored since.
  if (changed || manifest.holes.length > 0) return undefined
  for (const file of manifest.files) if (!(await isIntact(folder, file))) return undefined
  return manifest
}

function isIntact(folder: string, { name, sha256 }: ManifestFile): Promise<boolean> {
  const hash = createHash('sha256')
  return pipeline(createReadStream(join(folder, name), { highWaterMark: 2 ** 20 }), hash).then(
    () => hash.digest('hex') === sha256,
    () => false,
  )
}
