import { kernel, reserve } from '../bytes/kernel.js'
import { MAX_OBJECT_BYTES } from './node-store.js'

// Ours, because native bindings cost more per call than a leaf takes to decode, and walks decode
// inside the kernel.
const { lz4Decode } = kernel as {
  lz4Decode: (source: number, size: number, target: number, length: number) => number
}

const input = reserve(MAX_OBJECT_BYTES)
const output = reserve(MAX_OBJECT_BYTES)

/** Decodes a raw LZ4 block of exactly `length` bytes, or returns undefined if it is malformed. */
export function decodeLz4(block: Uint8Array, length: number): Uint8Array | undefined {
  if (block.length > input.length || !(length <= output.length)) return undefined
  input.set(block)
  const decoded = lz4Decode(input.byteOffset, block.length, output.byteOffset, length)
  return decoded ? output.slice(0, length) : undefined
}
