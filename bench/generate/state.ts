import { compareBytes } from '../../src/bytes/bytes.js'
import { encodeAddress } from '../../src/protocol/address.js'
import { Directory, type EntrySink } from './directory.js'
import { Book, currencyOf, Line, nftId, randomToken, writeNft } from './entries.js'
import { FieldWriter, keyOf, type Token } from './field-writer.js'
import { Random } from './random.js'

// Shares of all entries. Accounts and directories follow from these, at about 35% and 21%.
const SHARE = { owners: 0.16, lines: 0.35, offers: 0.07, nftPages: 0.02, issuers: 0.0005 }

// What the queries are timed on, from a million entries up. A smaller state has them in proportion.
// The lines are in two currencies: a holder for each would take a million entries by themselves.
const FEATURED = { usd: 160_000, eur: 140_000, offers: 20_000, nfts: 100_000 }
const FEATURED_TAXON = 1

const [BASE_RESERVE, OWNER_RESERVE] = [1_000_000, 200_000]
const DEFAULT_RIPPLE = 0x80_0000
const PAGE_NFTS = 32
const LAST_NFT_PAGE = new Uint8Array(12).fill(255)
export const MIN_ENTRIES = 2000

/** What a generated state holds. */
export interface StateFacts {
  readonly totalDrops: string
  /** The address that issues `USD` and `EUR`. Its USD is offered for XRP in the large book. */
  readonly issuer: string
  readonly lines: number
  readonly usdLines: number
  readonly offers: number
  /** The address that minted the large collection. */
  readonly minter: string
  readonly taxon: number
  readonly nfts: number
}

interface Account {
  readonly id: Uint8Array
  readonly directory: Directory
  owned: number
  minted: number
  sequence: number
}

interface Market {
  readonly token: Token
  readonly issuer: Account
  readonly asks: Side
  readonly bids: Side
}

interface Side {
  readonly book: Book
  levels: number
  /** The price level that is being filled, and how many more offers it takes. */
  level?: Directory
  price: number
  room: number
}

/**
 * Emits exactly `entries` seeded entries, in no order and in constant memory. They have mainnet's
 * mix and sizes and agree with each other: directories, owner counts and NFT pages are all right.
 */
export function generateState(entries: number, emit: EntrySink): StateFacts {
  if (entries < MIN_ENTRIES) throw new Error(`A state needs ${MIN_ENTRIES} entries or more.`)
  return new StateMaker(entries, emit).run()
}

class StateMaker {
  readonly #random = new Random(1)
  readonly #out = new FieldWriter()
  readonly #emit: EntrySink
  readonly #usd: Market
  readonly #eur: Market
  readonly #minter: Account
  readonly #markets: Market[]
  readonly #featured: typeof FEATURED
  /** How many of each are still to be made. */
  readonly #left: Record<keyof typeof SHARE | 'entries', number>
  #drops = 0n

  constructor(entries: number, emit: EntrySink) {
    const scaled = <Name extends string>(table: Record<Name, number>, by: number) =>
      Object.fromEntries(
        Object.entries<number>(table).map(([name, value]) => [name, Math.round(value * by)]),
      ) as Record<Name, number>
    this.#featured = scaled(FEATURED, Math.min(1, entries / 1e6))
    this.#left = { ...scaled(SHARE, entries), entries }
    this.#left.lines -= this.#featured.usd + this.#featured.eur
    this.#left.offers -= this.#featured.offers
    this.#emit = (key, entry) => {
      this.#left.entries--
      emit(key, entry)
    }
    const issuer = this.#account()
    this.#usd = market({ currency: currencyOf('USD'), issuer: issuer.id }, issuer)
    this.#eur = market({ currency: currencyOf('EUR'), issuer: issuer.id }, issuer)
    this.#minter = this.#account()
    this.#markets = Array.from({ length: this.#left.issuers + 4 }, () => {
      const token = randomToken(this.#random)
      return market(token, this.#account(token.issuer))
    })
  }

  run(): StateFacts {
    const { usd, eur, offers } = this.#featured
    const owners = this.#left.owners
    // How many of `count` things, spread evenly over `among` places, fall to place `i`.
    const share = (i: number, count: number, among: number) =>
      Math.floor(((i + 1) * count) / among) - Math.floor((i * count) / among)
    for (let i = 0, holders = 0; i < owners; i++, this.#left.owners--) {
      const owner = this.#account()
      if (share(i, usd, owners) > 0) {
        const sells = share(holders, offers, usd) > 0
        this.#line(owner, this.#usd, sells ? 0.05 : 0.4)
        if (share(holders++, eur, usd) > 0) this.#line(owner, this.#eur)
        if (sells) this.#offer(owner, this.#usd.asks)
      }
      this.#trade(owner)
      this.#collect(owner, i / owners)
      this.#close(owner)
    }
    for (const { asks, bids } of [this.#usd, ...this.#markets]) {
      for (const side of [asks, bids]) side.level?.close()
    }
    for (const { issuer } of [this.#usd, ...this.#markets]) this.#close(issuer, DEFAULT_RIPPLE)
    this.#close(this.#minter)
    this.#fees()
    while (this.#left.entries > 0) this.#close(this.#account())
    return {
      totalDrops: String(this.#drops),
      issuer: encodeAddress(this.#usd.issuer.id),
      lines: usd + eur,
      usdLines: usd,
      offers,
      minter: encodeAddress(this.#minter.id),
      taxon: FEATURED_TAXON,
      nfts: this.#minter.minted,
    }
  }

  #account(id = this.#random.bytes(20)): Account {
    const directory = new Directory(keyOf.ownerDirectory(id), id, this.#random, this.#emit)
    return { id, directory, owned: 0, minted: 0, sequence: 1 + this.#random.below(9e7) }
  }

  /** Gives an owner its share of the other tokens' lines, and of the offers in their books. */
  #trade(owner: Account): void {
    const [random, left] = [this.#random, this.#left]
    const lines = Math.min(left.lines, random.count(left.lines / left.owners), 200)
    const held = new Set<Market>()
    for (let tries = lines; tries > 0; tries--) held.add(this.#anyMarket())
    for (const each of held) this.#line(owner, each)
    left.lines -= held.size
    const markets = [...held]
    const offers = Math.min(left.offers, random.count(left.offers / left.owners), 200)
    for (let i = 0; i < offers; i++) {
      const sells = markets.length > 0 && random.chance(0.6)
      this.#offer(owner, sells ? markets[i % markets.length].asks : this.#anyMarket().bids)
    }
    left.offers -= offers
  }

  #anyMarket(): Market {
    return this.#markets[this.#random.skewed(this.#markets.length) - 1]
  }

  #line(holder: Account, { token, issuer }: Market, emptyShare = 0.4): void {
    const random = this.#random
    const line = new Line(holder.id, token)
    const [holderPage, issuerPage] = [holder, issuer].map((each) => each.directory.add(line.key))
    const out = this.#start('RippleState', line.flags).u32('PreviousTxnLgrSeq', random.below(9e7))
    line.writePages(out, holderPage, issuerPage)
    out.fixed('PreviousTxnID', random.bytes(32))
    line.writeBalance(out, random.chance(emptyShare) ? 0 : 999 + random.skewed(1e14))
    line.writeLimits(out)
    this.#emit(line.key, out.take())
    holder.owned++
  }

  #offer(owner: Account, side: Side): void {
    const random = this.#random
    if (!side.level || side.room === 0) {
      side.level?.close()
      // The modulus is a prime, so no price comes twice.
      side.price = 1e6 + ((side.levels++ * 7919) % 899_981)
      side.level = new Directory(side.book.level(side.price), side.book, random, this.#emit)
      side.room = random.chance(0.01) ? random.skewed(200) : random.skewed(4)
    }
    side.room--
    const key = keyOf.sequenced('o', owner.id, owner.sequence)
    const [bookPage, ownerPage] = [side.level.add(key), owner.directory.add(key)]
    const out = this.#start('Offer', 0).u32('Sequence', owner.sequence++)
    out.u32('PreviousTxnLgrSeq', random.below(9e7))
    out.u64('BookNode', bookPage).u64('OwnerNode', ownerPage)
    out.fixed('PreviousTxnID', random.bytes(32)).fixed('BookDirectory', side.level.root)
    side.book.writeAmounts(out, random.skewed(1e5), side.price)
    this.#emit(key, out.blob('Account', owner.id).take())
    owner.owned++
  }

  /** Gives some owners NFT pages. `progress` is the share of owners that are done. */
  #collect(owner: Account, progress: number): void {
    const [random, left, minter] = [this.#random, this.#left, this.#minter]
    if (!random.chance(left.nftPages / left.owners / 1.2)) return
    const sizes = Array.from({ length: random.chance(0.03) ? random.skewed(24) : 1 }, (_, page) =>
      page === 0 ? random.skewed(PAGE_NFTS) : PAGE_NFTS - random.below(PAGE_NFTS / 2),
    )
    // The collection runs ahead of the owners, so that it is complete before they end.
    const due = this.#featured.nfts * Math.min(1, 0.01 + 1.25 * progress)
    const other = this.#anyMarket().issuer
    const ids = Array.from({ length: sizes.reduce((sum, size) => sum + size) }, () =>
      minter.minted < due
        ? nftId(minter.id, FEATURED_TAXON, minter.minted++)
        : nftId(other.id, 0, other.minted++),
    ).sort((a, b) => compareBytes(a.subarray(20), b.subarray(20)))
    const pages = sizes.map((size) => ids.splice(0, size))
    const keys = pages.map((_, i) =>
      Buffer.concat([owner.id, pages.at(i + 1)?.[0].subarray(20) ?? LAST_NFT_PAGE]),
    )
    pages.forEach((page, i) => {
      const out = this.#start('NFTokenPage', 0).u32('PreviousTxnLgrSeq', random.below(9e7))
      out.fixed('PreviousTxnID', random.bytes(32))
      if (i > 0) out.fixed('PreviousPageMin', keys[i - 1])
      if (i + 1 < keys.length) out.fixed('NextPageMin', keys[i + 1])
      out.field('NFTokens')
      for (const id of page) writeNft(out, id, random.text(66, 'ipfs://'))
      this.#emit(keys[i], out.endArray().take())
    })
    owner.owned += pages.length
    left.nftPages -= pages.length
  }

  #close({ id, directory, owned, minted, sequence }: Account, flags?: number): void {
    const random = this.#random
    directory.close()
    const drops = BASE_RESERVE + owned * OWNER_RESERVE + random.skewed(1e11)
    this.#drops += BigInt(drops)
    const out = this.#start('AccountRoot', flags ?? (random.chance(0.1) ? 0x10_0000 : 0))
    out.u32('Sequence', sequence).u32('PreviousTxnLgrSeq', random.below(9e7))
    out.u32('OwnerCount', owned)
    if (minted > 0) out.u32('MintedNFTokens', minted)
    out.fixed('PreviousTxnID', random.bytes(32)).drops('Balance', drops)
    if (random.chance(0.03)) out.blob('Domain', random.text(14))
    this.#emit(keyOf.account(id), out.blob('Account', id).take())
  }

  #fees(): void {
    const out = this.#start('FeeSettings', 0).drops('BaseFeeDrops', 10)
    out.drops('ReserveBaseDrops', BASE_RESERVE).drops('ReserveIncrementDrops', OWNER_RESERVE)
    this.#emit(keyOf.fees(), out.take())
  }

  #start(type: string, flags: number): FieldWriter {
    return this.#out.named('LedgerEntryType', type).u32('Flags', flags)
  }
}

function market(token: Token, issuer: Account): Market {
  const side = (sells: boolean) => ({ book: new Book(token, sells), levels: 0, price: 0, room: 0 })
  return { token, issuer, asks: side(true), bids: side(false) }
}
