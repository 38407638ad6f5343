import { sha512 } from '@noble/hashes/sha2.js'

/** The first four bytes of everything the ledger hashes, which say what it is. */
export const HashPrefix = {
  inner: 0x4d494e00, // MIN
  innerV2: 0x494e5200, // INR
  stateLeaf: 0x4d4c4e00, // MLN
  transactionLeaf: 0x534e4400, // SND
  bareTransaction: 0x54584e00, // TXN
  ledgerHeader: 0x4c575200, // LWR
} as const

/** The ledger's hash function on any platform. Bulk work uses `hashPayload`, which needs Node. */
export function sha512Half(...parts: Uint8Array[]): Uint8Array {
  const hasher = sha512.create()
  for (const part of parts) hasher.update(part)
  return hasher.digest().slice(0, 32)
}
