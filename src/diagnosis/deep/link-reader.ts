import { isZero } from '../../bytes/bytes.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { ACCOUNT_BYTES } from '../../protocol/address.js'
import type { Definitions } from '../../protocol/definitions.js'
import { FieldIndex, TokenAmount } from '../../protocol/field-index.js'
import { FieldType } from '../../protocol/field-types.js'
import { PAGE_FIELDS, PAGE_OWNERS, SELL_OFFER_FLAG } from '../../protocol/listing.js'
import { RawKeylet } from '../../protocol/raw-keylet.js'
import { PREFIX_BYTES } from '../../shamap/nodes.js'
import type { TreeWalk } from '../../shamap/walk.js'
import { LinkKind, type LinkSums } from './link-sums.js'

const PAGE_NUMBER_BYTES = 8

function compareAt(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, length = HASH_BYTES) {
  for (let i = 0; i < length; i++) if (a[aAt + i] !== b[bAt + i]) return a[aAt + i] - b[bAt + i]
  return 0
}

const ownerDirectory = new RawKeylet('O', ACCOUNT_BYTES)
const signerList = new RawKeylet('S', ACCOUNT_BYTES + 4)
const buyOffers = new RawKeylet('h', HASH_BYTES)
const sellOffers = new RawKeylet('i', HASH_BYTES)
const laterPage = new RawKeylet('d', HASH_BYTES + PAGE_NUMBER_BYTES)

// prettier-ignore
const FIELDS = [
  'Flags', 'Owner', 'RootIndex', 'Indexes', 'IndexNext', 'IndexPrevious', 'BookNode',
  'BookDirectory', 'NFTokenOfferNode', 'NFTokenID', 'LowNode', 'HighNode',
] as const

// The types that nearly all entries have, and whose directories follow from their own fields.
const LISTED_TYPES = new Set(['RippleState', 'Offer', 'NFTokenOffer', 'Ticket', 'Check', 'MPToken'])
const READ_FIELDS = new Set(['OwnerNode', 'DestinationNode', 'LowNode', 'HighNode'])

/**
 * Reads the links of the common entries straight from their bytes, as `listingsOf` does from JSON.
 * A mistake here costs time but reports nothing false: a link in doubt is looked up before it counts.
 */
export class LinkReader {
  readonly fields: FieldIndex
  readonly #id: Record<(typeof FIELDS)[number], number>
  readonly #owned: { link: number; owners: number[] }[]
  readonly #otherLinks: number[]

  constructor(
    definitions: Definitions,
    private readonly walk: TreeWalk,
    private readonly sums: LinkSums,
  ) {
    const fields = (this.fields = FieldIndex.of(definitions))
    const idOf = (name: string) => fields.idOf(name)
    this.#id = Object.fromEntries(FIELDS.map((name) => [name, idOf(name)])) as Record<
      string,
      number
    >
    this.#owned = [...PAGE_OWNERS]
      .filter(([name]) => READ_FIELDS.has(name))
      .map(([name, owners]) => ({ link: idOf(name), owners: owners.map(idOf) }))
    const read = [...READ_FIELDS, 'BookNode', 'NFTokenOfferNode']
    this.#otherLinks = PAGE_FIELDS.filter((name) => !read.includes(name)).map(idOf)
  }

  /** Indexes the walk's current leaf. False if it is not one that can be read without decoding. */
  read(type: string): boolean {
    const { fields, walk } = this
    const isPage = type === 'DirectoryNode'
    if (!isPage && type !== 'AccountRoot' && !LISTED_TYPES.has(type)) return false
    if (!fields.read(walk.bytes, walk.start + PREFIX_BYTES, walk.end - HASH_BYTES)) return false
    if (isPage) return fields.start(this.#id.RootIndex) > 0 && fields.start(this.#id.Indexes) > 0
    for (const link of this.#otherLinks) if (fields.start(link) > 0) return false
    return true
  }

  /** Takes away a listing for each page that the entry names. */
  addEntry(type: string): void {
    const { fields } = this
    const { bytes } = this.walk
    const id = this.#id
    for (const { link, owners } of this.#owned) {
      // The first trust lines do not say which pages they are on. Most are on the first.
      const isImplied = type === 'RippleState' && (link === id.LowNode || link === id.HighNode)
      const owner = fields.start(link) > 0 || isImplied ? this.#accountIn(owners) : 0
      if (owner > 0) this.#claim(ownerDirectory.put(bytes, owner, ACCOUNT_BYTES).key(), 0, link)
    }
    const book = fields.start(id.BookDirectory)
    if (book > 0 && fields.start(id.BookNode) > 0) this.#claim(bytes, book, id.BookNode)
    const nft = fields.start(id.NFTokenID)
    if (nft > 0 && fields.start(id.NFTokenOfferNode) > 0) {
      const flags = fields.start(id.Flags)
      const side = flags > 0 && bytes[flags + 3] & SELL_OFFER_FLAG ? sellOffers : buyOffers
      this.#claim(side.put(bytes, nft, HASH_BYTES).key(), 0, id.NFTokenOfferNode)
    }
  }

  /** Adds a listing for each key on a directory's page, and the page's links to its neighbours. */
  addPage(): void {
    const { fields, sums } = this
    const { bytes, end } = this.walk
    const [id, key] = [this.#id, end - HASH_BYTES]
    // An older SignerList does not name its owner, so its end of the link cannot name a page.
    const owner = fields.start(id.Owner)
    const signers = owner > 0 ? signerList.put(bytes, owner, ACCOUNT_BYTES).key() : undefined
    for (let at = fields.start(id.Indexes); at < fields.end(id.Indexes); at += HASH_BYTES) {
      const isSigners = signers && compareAt(signers, 0, bytes, at) === 0
      if (isSigners) sums.about(LinkKind.signerList, bytes, at).add(1)
      else sums.about(LinkKind.listing, bytes, at).with(bytes, key).add(1)
    }

    // The pages form a ring, in which each link is told by the page before it and the page after.
    const root = fields.start(id.RootIndex)
    const [next, previous] = [this.#pageNumber(id.IndexNext), this.#pageNumber(id.IndexPrevious)]
    const isRoot = compareAt(bytes, root, bytes, key) === 0
    if (isRoot && next === 0 && previous === 0) return
    this.#withPage(sums.about(LinkKind.chain, bytes, root).with(bytes, key), bytes, root, next).add(
      1,
    )
    this.#withPage(sums.about(LinkKind.chain, bytes, root), bytes, root, previous)
      .with(bytes, key)
      .add(-1)
    // Numbers rise along the way, so there can be no second ring apart from the first page's.
    if (next > 0 && previous > 0 && !isRoot) {
      const rises = compareAt(bytes, next, bytes, previous, PAGE_NUMBER_BYTES) > 0
      if (!rises) sums.about(LinkKind.doubt, bytes, root).add(1)
    }
  }

  /** After the walk: whether the links between the pages of this page's directory may be wrong. */
  isChainInDoubt(): boolean {
    return this.sums.isInDoubt(this.walk.bytes, this.fields.start(this.#id.RootIndex))
  }

  /** After the walk: whether this page may list something that does not exist. */
  isListInDoubt(): boolean {
    const { fields, sums, walk } = this
    const { Indexes } = this.#id
    for (let at = fields.start(Indexes); at < fields.end(Indexes); at += HASH_BYTES) {
      if (sums.isInDoubt(walk.bytes, at)) return true
    }
    return false
  }

  #claim(root: Uint8Array, rootAt: number, link: number): void {
    const { bytes, end } = this.walk
    const listing = this.sums.about(LinkKind.listing, bytes, end - HASH_BYTES)
    this.#withPage(listing, root, rootAt, this.#pageNumber(link)).add(-1)
  }

  #withPage(link: LinkSums, root: Uint8Array, rootAt: number, numberAt: number): LinkSums {
    if (numberAt === 0) return link.with(root, rootAt)
    laterPage.put(root, rootAt, HASH_BYTES)
    return link.with(laterPage.put(this.walk.bytes, numberAt, PAGE_NUMBER_BYTES, HASH_BYTES).key())
  }

  /** Where a page number lies, or 0 if it means the first page. */
  #pageNumber(id: number): number {
    const at = this.fields.start(id)
    return at === 0 || isZero(this.walk.bytes, at, at + PAGE_NUMBER_BYTES) ? 0 : at
  }

  /** Where the account lies that the first of these fields names, or 0. */
  #accountIn(ids: readonly number[]): number {
    for (const id of ids) {
      const at = this.fields.start(id)
      if (at === 0) continue
      if (id >> 8 === FieldType.AccountID) return at
      if (this.fields.end(id) - at === TokenAmount.bytes) return at + TokenAmount.issuerAt
    }
    return 0
  }
}
