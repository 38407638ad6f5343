import { HashPrefix } from '../../src/bytes/hash.js'
import { encodeAddress } from '../../src/protocol/address.js'
import { Book, Line, randomToken } from './entries.js'
import { FieldWriter, keyOf } from './field-writer.js'
import { type Holding, Metadata, type Offer, type Party } from './metadata.js'
import { Random } from './random.js'

// Of every 1,000, after a sample of 159 in two mainnet ledgers. They average about a kilobyte.
const MIX = [
  [330, 'placeOffer'],
  [40, 'crossOffer'],
  [75, 'failedOffer'],
  [250, 'cancelOffer'],
  [115, 'payXrp'],
  [25, 'payTokens'],
  [20, 'failedPayment'],
  [100, 'useTicket'],
  [32, 'mint'],
  [13, 'trust'],
] as const

const ACCOUNTS = 50_000
const TOKENS = 200
const EXCHANGES = 3
const CUSTOMER_TAGS = 10_000
const PARTIAL_PAYMENT = 0x2_0000

export interface MadeTransaction {
  readonly id: Uint8Array
  /** The value of its leaf: the transaction and its metadata. */
  readonly value: Uint8Array
  readonly type: string
  readonly sender: string
  readonly sequence: number
  readonly affected: readonly string[]
}

/** What one kind of transaction adds to the common fields, by where it goes among them. */
interface Shape {
  readonly type: string
  readonly result?: string
  readonly flags?: number
  /** What the sender gains, beside the fee that it pays. */
  readonly drops?: number
  readonly owned?: number
  readonly ticket?: number
  readonly tag?: number
  readonly cancels?: number
  readonly uri?: Uint8Array
  readonly destination?: Party
  readonly amounts?: (out: FieldWriter) => void
  readonly delivered?: (out: FieldWriter) => void
}

interface Market {
  readonly issuer: Party
  readonly pool: Party
  readonly books: readonly [asks: Book, bids: Book]
  readonly holdings: Map<Party, Holding>
}

/** Makes seeded transactions of mainnet's kinds and sizes. A few accounts send most of them. */
export class TransactionMaker {
  readonly #random = new Random(2)
  readonly #out = new FieldWriter()
  readonly #leaf = new FieldWriter()
  readonly #parties = new Map<number, Party>()
  readonly #exchanges = Array.from({ length: EXCHANGES }, () => this.#party())
  readonly #markets = Array.from({ length: TOKENS }, (): Market => {
    const token = randomToken(this.#random)
    const books = [new Book(token, true), new Book(token, false)] as const
    const pool = { ...this.#party(), poolKey: this.#random.bytes(32) }
    return { issuer: this.#party(token.issuer), pool, books, holdings: new Map() }
  })
  #prices = 0

  /** The account that sends the most. */
  readonly busiest = this.#ranked(1).address
  /** The account that is paid the most, always with a destination tag. Low tags are the commonest. */
  readonly exchange = this.#exchanges[0].address

  next(ledger: number, index: number): MadeTransaction {
    const [random, out] = [this.#random, this.#out]
    let pick = random.below(1000)
    const [, kind] = MIX.find(([weight]) => (pick -= weight) < 0) ?? MIX[0]
    const sender = this.#anyone()
    const meta = new Metadata(random, ledger)
    const shape: Shape = this[kind](sender, meta)
    const { type, ticket, uri } = shape
    const sequence = ticket === undefined ? sender.sequence : 0
    const fee = 9 + random.skewed(20)
    meta.account(sender, (shape.drops ?? 0) - fee, shape.owned, sequence && 1)

    out
      .named('TransactionType', type)
      .u32('Flags', shape.flags ?? 0)
      .u32('Sequence', sequence)
    if (shape.tag !== undefined) out.u32('DestinationTag', shape.tag)
    if (shape.cancels !== undefined) out.u32('OfferSequence', shape.cancels)
    if (random.chance(0.4)) out.u32('LastLedgerSequence', ledger + 20)
    if (ticket !== undefined) out.u32('TicketSequence', ticket)
    if (uri) out.u32('NFTokenTaxon', 0)
    shape.amounts?.(out)
    out.drops('Fee', fee).blob('SigningPubKey', random.bytes(33))
    out.blob('TxnSignature', random.bytes(random.chance(0.5) ? 64 : 71))
    if (uri) out.blob('URI', uri)
    out.blob('Account', sender.id)
    if (shape.destination) out.blob('Destination', shape.destination.id)
    if (random.chance(0.13)) {
      out.field('Memos').field('Memo').blob('MemoType', random.text(10))
      out
        .blob('MemoData', random.text(8 + random.skewed(200)))
        .endObject()
        .endArray()
    }
    const bytes = out.take()
    const metaBytes = meta.finish(index, shape.result ?? 'tesSUCCESS', shape.delivered)
    const leaf = this.#leaf
    const id = leaf.word(HashPrefix.bareTransaction).raw(bytes).takeHash()
    const value = leaf.size(bytes.length).raw(bytes).size(metaBytes.length).raw(metaBytes).take()
    const affected = [...meta.affected].map(({ address }) => address)
    return { id, value: Buffer.from(value), type, sender: sender.address, sequence, affected }
  }

  /** Most replace an earlier offer. */
  private placeOffer(sender: Party, meta: Metadata): Shape {
    const offer = this.#offer(sender, sender.sequence)
    const cancels = this.#random.chance(0.7) ? sender.sequence - 1 : undefined
    meta.offer('CreatedNode', offer)
    if (cancels) meta.offer('DeletedNode', this.#offer(sender, cancels))
    meta.ownerDirectory(sender)
    return { ...offerCreate(offer), cancels, owned: cancels ? 0 : 1 }
  }

  /** Buys tokens from one offer or several, and half the time from the pool too. */
  private crossOffer(sender: Party, meta: Metadata): Shape {
    const market = this.#anyMarket()
    const sellers = Array.from({ length: this.#random.skewed(4) }, () => this.#anyone(sender))
    let [units, drops] = [0, 0]
    for (const seller of new Set(sellers)) {
      const taken = this.#offer(seller, seller.sequence - 1, market, 0)
      meta.offer('DeletedNode', taken, true)
      meta.ownerDirectory(seller)
      meta.account(seller, taken.units * taken.price, -1)
      meta.line(this.#holding(seller, market), -1e6 * taken.units)
      units += taken.units
      drops += taken.units * taken.price
    }
    if (this.#random.chance(0.5)) {
      const swap = this.#offer(market.pool, 0, market, 0)
      meta.account(market.pool, swap.units * swap.price)
      meta.line(this.#holding(market.pool, market), -1e6 * swap.units)
      units += swap.units
      drops += swap.units * swap.price
    }
    meta.line(this.#holding(sender, market), 1e6 * units)
    return { ...offerCreate({ ...this.#offer(sender, 0, market, 1), units }), drops: -drops }
  }

  private failedOffer(sender: Party): Shape {
    return { ...offerCreate(this.#offer(sender, 0)), result: 'tecINSUF_RESERVE_OFFER' }
  }

  /** Most come too late: the offer is gone. */
  private cancelOffer(sender: Party, meta: Metadata): Shape {
    const cancels = sender.sequence - 1
    if (this.#random.chance(0.7)) return { type: 'OfferCancel', cancels }
    meta.offer('DeletedNode', this.#offer(sender, cancels))
    meta.ownerDirectory(sender)
    return { type: 'OfferCancel', cancels, owned: -1 }
  }

  private payXrp(sender: Party, meta: Metadata): Shape {
    const random = this.#random
    const tag = random.chance(0.75) ? random.skewed(CUSTOMER_TAGS) : undefined
    const destination = tag ? this.#exchanges[random.skewed(EXCHANGES) - 1] : this.#anyone(sender)
    const drops = random.skewed(1e9)
    meta.account(destination, drops)
    const amounts = (out: FieldWriter) => out.drops('Amount', drops)
    return { type: 'Payment', destination, tag, drops: -drops, amounts }
  }

  /** A quarter are partial payments, which deliver less than they say. */
  private payTokens(sender: Party, meta: Metadata): Shape {
    const [market, destination] = [this.#anyMarket(), this.#anyone(sender)]
    const amount = this.#random.skewed(1e10)
    meta.line(this.#holding(sender, market), -amount)
    meta.line(this.#holding(destination, market), amount)
    const payment = { type: 'Payment', destination, amounts: tokens('Amount', amount, market) }
    if (this.#random.chance(0.75)) return payment
    return {
      ...payment,
      flags: PARTIAL_PAYMENT,
      amounts: tokens('Amount', 2 * amount, market),
      delivered: tokens('DeliveredAmount', amount, market),
    }
  }

  private failedPayment(sender: Party): Shape {
    const amounts = tokens('Amount', this.#random.skewed(1e10), this.#anyMarket())
    return { type: 'Payment', result: 'tecPATH_DRY', destination: this.#anyone(sender), amounts }
  }

  private useTicket(sender: Party, meta: Metadata): Shape {
    const ticket = this.#random.below(sender.sequence)
    meta.usedTicket(sender, ticket)
    meta.ownerDirectory(sender)
    return { type: 'AccountSet', ticket, owned: -1 }
  }

  private mint(sender: Party, meta: Metadata): Shape {
    const uri = this.#random.text(90, 'ipfs://')
    meta.mintedNft(sender, uri)
    return { type: 'NFTokenMint', flags: 8, uri }
  }

  private trust(sender: Party, meta: Metadata): Shape {
    const market = this.#anyMarket()
    const shape = { type: 'TrustSet', amounts: tokens('LimitAmount', 1e15, market) }
    if (market.holdings.has(sender)) return shape
    meta.newLine(this.#holding(sender, market, 0))
    for (const party of [sender, market.issuer]) meta.ownerDirectory(party)
    return { ...shape, owned: 1 }
  }

  #party(id = this.#random.bytes(20)): Party {
    const keys = { key: keyOf.account(id), directory: keyOf.ownerDirectory(id) }
    const sequence = 1e6 + this.#random.below(8e7)
    return { id, ...keys, address: encodeAddress(id), drops: 1e14, sequence, owned: 1e5 }
  }

  #ranked(rank: number): Party {
    const party = this.#parties.get(rank) ?? this.#party()
    this.#parties.set(rank, party)
    return party
  }

  #anyone(but?: Party): Party {
    const party = this.#ranked(this.#random.skewed(ACCOUNTS))
    return party === but ? this.#anyone(but) : party
  }

  #anyMarket(): Market {
    return this.#markets[this.#random.skewed(TOKENS) - 1]
  }

  #holding(holder: Party, { issuer, books, holdings }: Market, balance = 1e13): Holding {
    let holding = holdings.get(holder)
    if (!holding) {
      holding = { line: new Line(holder.id, books[0].token), holder, issuer, balance }
      holdings.set(holder, holding)
    }
    return holding
  }

  #offer(
    owner: Party,
    sequence: number,
    { issuer, books } = this.#anyMarket(),
    side = this.#random.below(2),
  ): Offer {
    const price = 1e6 + ((this.#prices += 7919) % 899_981)
    return { owner, issuer, book: books[side], sequence, units: this.#random.skewed(1e4), price }
  }
}

const offerCreate = ({ book, units, price }: Offer): Shape => ({
  type: 'OfferCreate',
  amounts: (out) => book.writeAmounts(out, units, price),
})

const tokens =
  (name: string, millionths: number, { books: [{ token }] }: Market) =>
  (out: FieldWriter) =>
    out.tokens(name, millionths, token.currency, token.issuer)
