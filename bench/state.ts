import { EntryMaker } from './entry-maker.js'
import { Random } from './random.js'

export type Item = readonly [key: Uint8Array, entry: Uint8Array]

// Of every 1,000 entries about 350 are accounts, 350 trust lines, 210 directories, 70 offers and
// 20 NFT pages. A book's directories share 24 bytes of their keys and an owner's NFT pages 20,
// which gives the tree mainnet's long chains of inner nodes.
const MIX = [
  { weight: 350, make: 'account' },
  { weight: 350, make: 'line' },
  { weight: 180, make: 'ownerDirectory' },
  { weight: 70, make: 'offer' },
  { weight: 16, make: 'nftPage' },
  { weight: 0.5, make: 'nftPage', sharedBytes: 20, upTo: 24 },
  { weight: 0.6, make: 'bookDirectory', sharedBytes: 24, upTo: 280 },
] as const

const TOTAL_WEIGHT = MIX.reduce((sum, { weight }) => sum + weight, 0)
const MEAN_GROUP = 1000 / TOTAL_WEIGHT

/** `count` seeded entries in key order, in constant memory. */
export function* generateState(count: number, seed = 1): Generator<Item> {
  const random = new Random(seed)
  const maker = new EntryMaker(random)
  let position = 0
  for (let left = count; left > 0;) {
    // The lowest of the uniform keys that are still to come.
    const gap = -Math.expm1(Math.log(random.fraction()) / Math.max(1, left / MEAN_GROUP))
    position += Math.max(1, Math.floor(gap * (2 ** 48 - left - position)))
    let pick = random.fraction() * TOTAL_WEIGHT
    const kind = MIX.find(({ weight }) => (pick -= weight) < 0) ?? MIX[0]
    const first = Buffer.from(random.fill(new Uint8Array(32)))
    first.writeUIntBE(position, 0, 6)
    const keys: Uint8Array[] = [first]
    if ('sharedBytes' in kind) {
      for (let more = Math.min(left, random.skewed(kind.upTo)) - 1; more > 0; more--) {
        keys.push(random.fill(Buffer.from(first), kind.sharedBytes))
      }
    }
    for (const key of keys.sort((a, b) => Buffer.compare(a, b))) yield [key, maker[kind.make](key)]
    left -= keys.length
  }
}
