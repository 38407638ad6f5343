import { kernel, reserve } from '../../bytes/kernel.js'

// In our kernel because the libraries start asynchronously and return a BigInt for every key.
const { nudbHash, nudbPepper } = kernel as {
  nudbHash: (key: number, saltHigh: number, saltLow: number) => number
  nudbPepper: (salt: bigint) => bigint
}

const keyScratch = reserve(32)

/** NuDB's 48-bit hash of the 32-byte key at `keys[at]`. */
export type KeyHasher = (keys: Uint8Array, at: number) => number

export function keyHasher(salt: bigint): KeyHasher {
  const saltHigh = Number(BigInt.asIntN(32, salt >> 32n))
  const saltLow = Number(BigInt.asIntN(32, salt))
  const scratchAddress = keyScratch.byteOffset
  return (keys, at) => {
    for (let i = 0; i < 32; i++) keyScratch[i] = keys[at + i]
    return nudbHash(scratchAddress, saltHigh, saltLow)
  }
}

/** The value that a key file records to show which hash function made it. */
export function pepperOf(salt: bigint): bigint {
  return BigInt.asUintN(64, nudbPepper(salt))
}
