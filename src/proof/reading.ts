import { offsetKey, ZERO_HASH } from '../bytes/hex.js'
import { trades } from '../protocol/asset.js'
import { Definitions } from '../protocol/definitions.js'
import { brokenDirectory, directoryPages } from '../protocol/directory.js'
import { type Entry, makeEntry } from '../protocol/entry.js'
import { keylet } from '../protocol/keylet.js'
import { type Bounds, boundsOf, LAST_KEY } from '../shamap/key-range.js'
import type { LeafNode } from '../shamap/nodes.js'
import type { Claim, ClaimOf } from './claim.js'
import { ProofError } from './rejection.js'
import { leavesWithin, type Tree } from './tree.js'

/** The nearest keys on each side of an absent one. */
export interface Neighbours {
  /** The absent key. */
  readonly key: string
  /** The highest key below it, or null if there is none. */
  readonly before: string | null
  /** The lowest key above it, or null if there is none. */
  readonly after: string | null
}

const BOOK_BASE_DIGITS = 48

// Links are followed with the bundled definitions, so a verdict never depends on the caller's.
const entryOf = ({ key, value }: LeafNode): Entry => makeEntry(key, value, Definitions.xrpl)

/**
 * The answer to a claim, read from a tree. This is the only definition of what each claim means.
 * It takes nothing but the claim as given, and reads every page and link for itself.
 */
export class Reading {
  /** What the claim asks for, in its order. */
  readonly leaves: LeafNode[] = []
  readonly absent: string[] = []
  readonly neighbours: Neighbours[] = []
  /** Every key that was looked up or met, directory pages and neighbours included. */
  readonly known = new Map<string, LeafNode | undefined>()
  /** Where a key that is not in `known` is absent. */
  readonly spans: Bounds[] = []
  readonly #tree: Tree

  constructor(tree: Tree, claim: Claim) {
    this.#tree = tree
    switch (claim.kind) {
      case 'keys':
        for (const key of claim.keys) this.#readKey(key, claim.neighbours)
        break
      case 'range':
        this.leaves = this.#scan(boundsOf(claim))
        break
      case 'book':
        this.#readBook(claim)
        break
      case 'directory':
        if (this.#find(claim.root)) this.#readDirectory(claim.root)
        else this.absent.push(claim.root)
        break
      case 'nfts': {
        // By key range and not by the pages' links, which a server bug once broke.
        const low = keylet.nftPage(claim.account, ZERO_HASH)
        const inRange = this.#scan({ low, high: keylet.nftPage(claim.account) })
        this.leaves = inRange.filter((leaf) => entryOf(leaf).type === 'NFTokenPage')
      }
    }
  }

  #find(key: string): LeafNode | undefined {
    const leaf = leavesWithin(this.#tree, { low: key, high: key }).next().value
    this.known.set(key, leaf)
    return leaf
  }

  #scan(bounds: Bounds): LeafNode[] {
    const leaves = [...leavesWithin(this.#tree, bounds)]
    for (const leaf of leaves) this.known.set(leaf.key, leaf)
    this.spans.push(bounds)
    return leaves
  }

  #readKey(key: string, withNeighbours = false): void {
    const leaf = this.#find(key)
    if (leaf) {
      this.leaves.push(leaf)
      return
    }
    this.absent.push(key)
    if (!withNeighbours) return
    const before = this.#nearest(key, -1)
    const after = this.#nearest(key, 1)
    this.neighbours.push({ key, before, after })
    this.spans.push({ low: before ?? ZERO_HASH, high: after ?? LAST_KEY })
  }

  #nearest(key: string, direction: 1 | -1): string | null {
    const start = offsetKey(key, BigInt(direction))
    if (!start) return null
    const bounds = direction > 0 ? { low: start, high: LAST_KEY } : { low: ZERO_HASH, high: start }
    const leaf = leavesWithin(this.#tree, bounds, direction).next().value
    if (leaf) this.known.set(leaf.key, leaf)
    return leaf?.key ?? null
  }

  // The book's key range holds only the first page of each price; later pages have hashed keys.
  // A hybrid offer's BookDirectory names another book, so membership rests on the pages alone.
  #readBook({ takerGets, takerPays, domain }: ClaimOf<'book'>): void {
    const low = keylet.book(takerGets, takerPays, domain)
    const high = low.slice(0, BOOK_BASE_DIGITS) + LAST_KEY.slice(BOOK_BASE_DIGITS)
    for (const price of this.#scan({ low, high })) this.#readDirectory(price.key)

    for (const offer of this.leaves.map(entryOf)) {
      if (offer.type === 'Offer' && trades(offer.json, takerGets, takerPays)) continue
      throw new ProofError('leaf-mismatch', `Entry ${offer.key} is not an offer of this book.`)
    }
  }

  #readDirectory(root: string): void {
    const findEntry = (key: string) => {
      const leaf = this.#find(key)
      return leaf && entryOf(leaf)
    }
    for (const { keys } of directoryPages(root, findEntry)) {
      for (const key of keys) {
        const leaf = this.#find(key)
        if (!leaf) throw brokenDirectory(root, `it lists ${key}, which is not in the ledger`)
        this.leaves.push(leaf)
      }
    }
  }
}
