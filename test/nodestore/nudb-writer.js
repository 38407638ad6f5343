// A NuDB writer that shares no code with the reader. Plain JavaScript, so a child process can run it.
import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import xxhash from 'xxhash-wasm'

const { h64Raw } = await xxhash()

export const hashOf = (payload) => createHash('sha512').update(payload).digest().subarray(0, 32)

export const blobOf = (payload) => Buffer.concat([Buffer.alloc(9), payload])

/** A state leaf that is the same in every process. */
export function objectNumber(n, length = 40 + (n % 200)) {
  const body = createHash('shake256', { outputLength: length }).update(String(n)).digest()
  const payload = Buffer.concat([Buffer.from('MLN\0'), body])
  return { hash: hashOf(payload), payload }
}

export const numbered = (from, to) =>
  Array.from({ length: to - from }, (_, i) => objectNumber(from + i))

export function uint(value, length) {
  return Buffer.from(value.toString(16).padStart(2 * length, '0'), 'hex')
}

const writeAt = (fd, bytes, offset) => fs.writeSync(fd, bytes, 0, bytes.length, offset)

const encodeBucket = ({ entries, spill }) =>
  Buffer.concat([
    uint(entries.length, 2),
    uint(spill, 6),
    ...entries
      .toSorted((a, b) => a.hash - b.hash)
      .flatMap(({ offset, size, hash }) => [uint(offset, 6), uint(size, 6), uint(hash, 6)]),
  ])

export class NudbWriter {
  #table = new Map()
  #stored = 0

  /** A `load` above 1 makes buckets spill. `gap` leaves a hole before the first record. */
  constructor(folder, options = {}) {
    const { blockSize = 4096, buckets = 1, load = 0.5, gap = 0, uid = 7, salt = 99n } = options
    Object.assign(this, { blockSize, buckets, load, salt, dataBytes: 92 + gap })
    this.capacity = Math.floor((blockSize - 8) / 18)
    fs.mkdirSync(folder, { recursive: true })
    for (const name of ['dat', 'key', 'log']) {
      this[name] = fs.openSync(join(folder, `nudb.${name}`), 'w')
    }
    const common = (name) =>
      Buffer.concat([Buffer.from(name), uint(2, 2), uint(uid, 8), uint(1, 8), uint(32, 2)])
    const pepper = h64Raw(uint(salt, 8).reverse(), salt)
    const hashing = [uint(salt, 8), uint(pepper, 8), uint(blockSize, 2)]
    this.logHeader = Buffer.concat([common('nudb.log'), ...hashing])
    writeAt(this.dat, common('nudb.dat'), 0)
    fs.ftruncateSync(this.dat, this.dataBytes)
    writeAt(this.key, Buffer.concat([common('nudb.key'), ...hashing, uint(32768, 2)]), 0)
    fs.ftruncateSync(this.key, (buckets + 1) * blockSize)
  }

  commit(objects) {
    Array.from(this.steps(objects))
    return this
  }

  /** One commit in NuDB's order, pausing after each write. An object may bring its own `value`. */
  *steps(objects) {
    const oldBuckets = this.buckets
    const oldBytes = this.dataBytes
    const sizes = [uint((oldBuckets + 1) * this.blockSize, 8), uint(oldBytes, 8)]
    yield writeAt(this.log, Buffer.concat([this.logHeader, ...sizes]), 0)

    this.appended = []
    this.before = new Map()
    for (const { hash: key, payload, value } of objects) {
      const bytes = value ?? Buffer.concat([Buffer.of(0), blobOf(payload)])
      const offset = this.#append(uint(bytes.length, 6), key, bytes)
      if (++this.#stored > this.buckets * this.capacity * this.load) this.#split()
      this.#insert({ offset, size: bytes.length, hash: Number(h64Raw(key, this.salt) >> 16n) })
    }
    const data = Buffer.concat(this.appended)
    const half = data.length >> 1
    yield writeAt(this.dat, data.subarray(0, half), oldBytes)
    yield writeAt(this.dat, data.subarray(half), oldBytes + half)

    let logBytes = 62
    for (const [index, old] of this.before) {
      if (index >= oldBuckets) continue
      for (const part of [uint(index, 8), old])
        yield (logBytes += writeAt(this.log, part, logBytes))
    }
    // Highest first, so the key file jumps to its final size and has holes for a while.
    for (const index of [...this.before.keys()].sort((a, b) => b - a)) {
      const block = Buffer.concat([encodeBucket(this.#table.get(index))], this.blockSize)
      yield writeAt(this.key, block, (index + 1) * this.blockSize)
    }
    fs.ftruncateSync(this.log, 0)
  }

  close() {
    for (const fd of [this.dat, this.key, this.log]) fs.closeSync(fd)
  }

  get #modulus() {
    return 2 ** Math.ceil(Math.log2(this.buckets))
  }

  #append(...parts) {
    const offset = this.dataBytes
    for (const part of parts) this.dataBytes += part.length
    this.appended.push(...parts)
    return offset
  }

  #touch(index) {
    if (!this.#table.has(index)) this.#table.set(index, { entries: [], spill: 0, all: [] })
    if (!this.before.has(index)) this.before.set(index, encodeBucket(this.#table.get(index)))
    return this.#table.get(index)
  }

  #insert(entry) {
    const index = entry.hash % this.#modulus
    const bucket = this.#touch(index < this.buckets ? index : index - this.#modulus / 2)
    if (bucket.entries.length === this.capacity) {
      const full = encodeBucket(bucket)
      bucket.spill = this.#append(uint(0, 6), uint(full.length, 2), full) + 8
      bucket.entries = []
    }
    bucket.entries.push(entry)
    bucket.all.push(entry)
  }

  #split() {
    const added = this.buckets++
    this.#touch(added)
    const twin = this.#touch(added - this.#modulus / 2)
    const { all } = twin
    Object.assign(twin, { entries: [], spill: 0, all: [] })
    for (const entry of all) this.#insert(entry)
  }
}
