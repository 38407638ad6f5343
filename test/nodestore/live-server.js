// usage: node live-server.js FOLDER single|rotating
// Commits numbered objects as a server does, and keeps the count committed in FOLDER/progress.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { NudbWriter, numbered } from './nudb-writer.js'

const [folder, mode] = process.argv.slice(2)
const [COMMITS, BATCH, ROTATE_EVERY] = [60, 40, 10]
const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)

function report(text) {
  fs.writeFileSync(join(folder, 'next'), String(text))
  fs.renameSync(join(folder, 'next'), join(folder, 'progress'))
}

function create(n) {
  const path = join(folder, 'nudb', mode === 'rotating' ? `rippledb.${9000 - n}` : '')
  return { path, writer: new NudbWriter(path, { blockSize: 256, uid: n + 1, load: 0.8 }) }
}

let archive
let writable = create(0)
let firstWritable = 0
for (let commit = 1; commit <= COMMITS; commit++) {
  const count = commit * BATCH
  const steps = writable.writer.steps(numbered(count - BATCH, count))
  for (let i = 0; !steps.next().done; i++) if (i % 16 === 0) pause(0.5)
  report(count)
  if (commit === 1) fs.readFileSync(0) // Waits until the reader has opened the store.
  pause(3)
  if (mode !== 'rotating' || commit % ROTATE_EVERY !== 0) continue
  writable.writer.commit(numbered(0, firstWritable)).close()
  const next = create(commit)
  if (archive) fs.rmSync(archive.path, { recursive: true })
  ;[archive, writable, firstWritable] = [writable, next, count]
}
report('done')
