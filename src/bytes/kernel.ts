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

interface ArrayType<Items> {
  readonly BYTES_PER_ELEMENT: number
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Items
}

const PAGE_BYTES = 65536
// Untouched pages cost nothing, and memory that never grows keeps every view of it valid.
const MEMORY_BYTES = 192 * 1024 * 1024
// The kernel copies in wide steps that may run past the end of a region.
const SLACK_BYTES = 256

const module = new WebAssembly.Module(readFileSync(new URL('../../kernel.wasm', import.meta.url)))

/** An instance of `kernel/`, with a memory that never grows. */
export class KernelInstance {
  /** Each user states the type of the functions that it calls. */
  readonly calls: unknown
  /** An index into it is an address. */
  readonly memory: Buffer
  #nextAddress: number

  constructor(bytes: number) {
    const calls = (this.calls = new WebAssembly.Instance(module).exports as KernelBasics)
    calls.memory.grow(Math.ceil(bytes / PAGE_BYTES))
    this.memory = Buffer.from(calls.memory.buffer)
    this.#nextAddress = calls.heapStart()
  }

  /** Reserves a region for good. Its `byteOffset` is its address. */
  reserve(bytes: number): Uint8Array {
    const address = Math.ceil(this.#nextAddress / 64) * 64
    this.#nextAddress = address + bytes + SLACK_BYTES
    if (this.#nextAddress > this.memory.length)
      throw new RangeError('The kernel needs more memory.')
    return new Uint8Array(this.memory.buffer, address, bytes)
  }

  reserveArray<Items>(type: ArrayType<Items>, length: number): Items {
    return new type(
      this.memory.buffer,
      this.reserve(length * type.BYTES_PER_ELEMENT).byteOffset,
      length,
    )
  }
}

const shared = new KernelInstance(MEMORY_BYTES)

/** The calls and the memory of the instance that all code of this thread shares. */
export const { calls: kernel, memory: kernelMemory } = shared

/**
 * Reserves scratch space there, so call it once, as a module loads. Nothing in it may be relied on
 * across a `yield`: another walk may run meanwhile.
 */
export const reserve = (bytes: number): Uint8Array => shared.reserve(bytes)
export const reserveArray = <Items>(type: ArrayType<Items>, length: number): Items =>
  shared.reserveArray(type, length)
