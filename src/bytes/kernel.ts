import { readFileSync } from 'node:fs'

/** The part of the WebAssembly global that we use; Node's types leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object
  Instance: new (module: object) => { exports: unknown }
}

interface KernelBasics {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number }
  heapStart(): number
}

const PAGE_BYTES = 65536
// Untouched pages cost nothing, and memory that never grows keeps every view of it valid.
const MEMORY_BYTES = 128 * 1024 * 1024
// The kernel copies in wide steps that may run past the end of a region.
const SLACK_BYTES = 256

const binary = readFileSync(new URL('../../kernel.wasm', import.meta.url))
const instance = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as KernelBasics
instance.memory.grow(MEMORY_BYTES / PAGE_BYTES)

/** This thread's instance of `kernel/`. Each user states the type of the functions it calls. */
export const kernel: unknown = instance

/** The kernel's whole memory: an index into it is an address. */
export const kernelMemory = Buffer.from(instance.memory.buffer)

let nextAddress = instance.heapStart()

/**
 * Reserves scratch space for good, so call it once, as a module loads. A region's `byteOffset` is
 * its address. Nothing in it may be relied on across a `yield`: another walk may run meanwhile.
 */
export function reserve(bytes: number): Uint8Array {
  const address = Math.ceil(nextAddress / 64) * 64
  nextAddress = address + bytes + SLACK_BYTES
  if (nextAddress > MEMORY_BYTES) throw new RangeError('The kernel needs a larger MEMORY_BYTES.')
  return new Uint8Array(instance.memory.buffer, address, bytes)
}
