// The passes of the sort, which a real key file needs only from millions of records up.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { keyOf } from '../support/build.js'
import { scratchDir } from '../support/files.js'
import { finish } from '#src/base/stream.js'
import { KeyFileWriter } from '#src/snapshot/key-file/writer.js'

const DATA = { header: Buffer.alloc(92), chooseRepeat: () => undefined }
const TUNING = { extentBytes: 8192, passBits: 2 }

// The offsets run up to 44 TB.
const entries = Array.from({ length: 40_000 }, (_, i) => ({
  offset: 92 + i * 1_100_000_007,
  size: 1 + (i % 70_000),
  hash: parseInt(keyOf(i).slice(0, 12), 16),
}))

function writerIn(folder, tuning, saved?) {
  const path = join(folder, 'nudb.key')
  return new KeyFileWriter({ path, scratch: folder, salt: 1n, blockSize: 4096, tuning }, saved)
}

function write(list, tuning?) {
  const folder = scratchDir()
  const writer = writerIn(folder, tuning)
  for (const { offset, size, hash } of list) writer.add(offset, size, hash)
  finish(writer.write(DATA))
  writer.close()
  expect(readdirSync(folder)).toEqual(['nudb.key'])
  return readFileSync(join(folder, 'nudb.key'))
}

/** The entries that lie in order in the bucket where NuDB looks for them. */
function findable(keys) {
  const buckets = keys.length / 4096 - 1
  const modulus = 2 ** Math.ceil(Math.log2(buckets))
  const found = []
  for (let n = 0; n < buckets; n++) {
    const bucket = keys.subarray((n + 1) * 4096, (n + 2) * 4096)
    for (let i = 0, last = 0; i < bucket.readUInt16BE(); i++) {
      const [offset, size, hash] = [8, 14, 20].map((at) => bucket.readUIntBE(at + 18 * i, 6))
      const home = hash % modulus < buckets ? hash % modulus : (hash % modulus) - modulus / 2
      if (home === n && hash >= last) found.push({ offset, size, hash })
      last = hash
    }
  }
  return JSON.stringify(found.sort((a, b) => a.offset - b.offset))
}

test.each([0, 1, 300, 15_000, 33_000, 40_000])(
  '%i entries are found, however many passes sort them',
  (count) => {
    const list = entries.slice(0, count)
    const keys = write(list, TUNING)
    expect(findable(keys) === JSON.stringify(list)).toBe(true)
    expect(keys.equals(write(list))).toBe(true)
  },
)

test('a bucket that would overflow makes the file larger, since nothing may spill', () => {
  const list = entries
    .slice(0, 600)
    .map((entry) => ({ ...entry, hash: entry.hash - (entry.hash % 8) }))
  expect(findable(write(list)) === JSON.stringify(list)).toBe(true)
})

test('it goes on from any saved step', () => {
  const folder = scratchDir()
  let saved
  for (const part of [entries.slice(0, 17_000), entries.slice(17_000)]) {
    const writer = writerIn(folder, TUNING, saved)
    for (const { offset, size, hash } of part) writer.add(offset, size, hash)
    saved = JSON.parse(JSON.stringify(writer.save()))
    for (const { offset, size, hash } of entries) writer.add(offset + 1, size, hash)
    writer.close()
  }
  let runs = 0
  for (let isDone = false; !isDone; runs++) {
    const writer = writerIn(folder, TUNING, saved)
    isDone = true
    for (const step of writer.write(DATA)) {
      if (step.fraction === runs / 4) continue
      saved = JSON.parse(JSON.stringify(step.save()))
      isDone = false
      break
    }
    writer.close()
  }
  expect(runs).toBe(4)
  expect(readFileSync(join(folder, 'nudb.key')).equals(write(entries))).toBe(true)
})
