// The end of every file: a copy of the manifest, that frame's length, and a digest of all before.
import { createHash } from 'node:crypto'
import type { Steps } from '../base/stream.js'
import { equalBytes, readU32 } from '../bytes/bytes.js'
import type { FileSet, FinishedFile } from '../bytes/file-set.js'
import { damaged, type Manifest, MAX_MANIFEST_BYTES, parseManifest, withFile } from './format.js'
import { unpack } from './records.js'

const DIGEST_BYTES = 32
const TRAILER_BYTES = 4 + DIGEST_BYTES
const STEP_BYTES = 2 ** 20
const STEPS_AHEAD = 4

/** The manifest as it was when a file was the newest. */
export function manifestIn(files: FileSet, file: FinishedFile): Manifest {
  const path = `${files.root}/${file.name}`
  const end = file.bytes - TRAILER_BYTES
  const length = readU32(files.read([{ file, offset: end, length: 4 }])[0], 0)
  if (length > MAX_MANIFEST_BYTES) throw damaged(path, 'it does not end as it should')
  const [frame] = files.read([{ file, offset: end - length, length }])
  const copy = unpack(frame, (problem) => damaged(path, problem))
  return withFile(parseManifest(copy, path, file), file)
}

/**
 * Throws a `StoreError` unless a file has the digest that its end and its name give. It reads what a
 * web host has now, and not the cache.
 */
export function* checkDigest(files: FileSet, file: FinishedFile): Steps<void> {
  const end = file.bytes - DIGEST_BYTES
  const digest = createHash('sha256')
  const pieceAt = (offset: number) => ({
    file,
    offset,
    length: Math.min(STEP_BYTES, file.bytes - offset),
  })
  for (let [offset, asked] = [0, 0]; offset < file.bytes; offset += STEP_BYTES) {
    for (; asked < Math.min(file.bytes, offset + STEPS_AHEAD * STEP_BYTES); asked += STEP_BYTES) {
      files.forget(pieceAt(asked))
      files.prefetch([pieceAt(asked)])
    }
    digest.update(files.read([pieceAt(offset)])[0].subarray(0, Math.max(0, end - offset)))
    yield
  }
  const found = digest.digest()
  const [given] = files.read([{ file, offset: end, length: DIGEST_BYTES }])
  if (equalBytes(found, given) && file.name.includes(found.toString('hex', 0, 8))) return
  throw damaged(`${files.root}/${file.name}`, 'its content does not match its digest')
}
