import { crc32, gzipSync } from 'node:zlib'
import { uninterrupted } from '../../base/stop-gate.js'
import { kernel, kernelMemory, reserve } from '../../bytes/kernel.js'

// Ours, because zlib at its quickest was a fifth of a dump: it takes as long to set up as most pages
// take to compress, and looks for short matches that hex text does not repay.
const { deflate } = kernel as {
  deflate: (to: number, from: number, length: number, seeksMatches: boolean) => number
}

const MAX_BYTES = 8 * 2 ** 20
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]
const STORED_HEADER_BYTES = 5

const input = reserve(MAX_BYTES)
const output = reserve(1.25 * MAX_BYTES)
output.set(HEADER)
const BLOCKS = output.byteOffset + HEADER.length

/** A page as a gzip member, valid until the next call. `isRandom`: it has no repeats worth finding. */
export function gzipPage(page: Uint8Array, isRandom = false): Uint8Array {
  const { length } = page
  if (length > MAX_BYTES) return uninterrupted(() => gzipSync(page, { level: 1 }))
  input.set(page)
  // Most columns are empty, and their pages are shorter than a table of codes.
  let end = length < 32 ? store(page) : deflate(BLOCKS, input.byteOffset, length, !isRandom)
  end = kernelMemory.writeUInt32LE(crc32(page), end)
  end = kernelMemory.writeUInt32LE(length, end)
  return kernelMemory.subarray(output.byteOffset, end)
}

/** Writes a last block that is not compressed, and returns where it ends. */
function store(bytes: Uint8Array): number {
  kernelMemory.set([1, bytes.length, 0, ~bytes.length, 0xff], BLOCKS)
  kernelMemory.set(bytes, BLOCKS + STORED_HEADER_BYTES)
  return BLOCKS + STORED_HEADER_BYTES + bytes.length
}
