// What the generated state and the generated transactions have in common.
import { compareBytes } from '../../src/bytes/bytes.js'
import { type FieldWriter, keyOf, type Token, ZERO_ID } from './field-writer.js'
import type { Random } from './random.js'

export const XRP: Token = { currency: ZERO_ID, issuer: ZERO_ID }
const NO_ISSUER = ZERO_ID.with(19, 1)

export function currencyOf(code: string): Uint8Array {
  const currency = new Uint8Array(20)
  currency.set(Buffer.from(code), code.length === 3 ? 12 : 0)
  return currency
}

/** Half have a code of three letters, and half a longer one. */
export function randomToken(random: Random): Token {
  const letters = Array.from({ length: random.chance(0.5) ? 6 : 3 }, () => 65 + random.below(23))
  return { currency: currencyOf(String.fromCharCode(...letters)), issuer: random.bytes(20) }
}

/** A holder's trust line to an issuer. */
export class Line {
  readonly holderIsLow: boolean
  readonly key: Uint8Array
  /** The holder pays the reserve and does not ripple. */
  readonly flags: number

  constructor(
    readonly holder: Uint8Array,
    readonly token: Token,
  ) {
    const { issuer, currency } = token
    this.holderIsLow = compareBytes(holder, issuer) < 0
    this.key = this.holderIsLow
      ? keyOf.line(holder, issuer, currency)
      : keyOf.line(issuer, holder, currency)
    this.flags = this.holderIsLow ? 0x11_0000 : 0x22_0000
  }

  writePages(out: FieldWriter, holderPage: number, issuerPage: number): void {
    out.u64('LowNode', this.holderIsLow ? holderPage : issuerPage)
    out.u64('HighNode', this.holderIsLow ? issuerPage : holderPage)
  }

  writeBalance(out: FieldWriter, millionths: number): void {
    const signed = this.holderIsLow ? millionths : -millionths
    out.tokens('Balance', signed, this.token.currency, NO_ISSUER)
  }

  writeLimits(out: FieldWriter): void {
    const { holder, holderIsLow, token } = this
    const { currency, issuer } = token
    out.tokens('LowLimit', holderIsLow ? 1e15 : 0, currency, holderIsLow ? holder : issuer)
    out.tokens('HighLimit', holderIsLow ? 0 : 1e15, currency, holderIsLow ? issuer : holder)
  }
}

/** One side of a token's market in XRP. Asks start at 1 XRP and bids end there, so none cross. */
export class Book {
  readonly gets: Token
  readonly pays: Token
  readonly #base: Uint8Array

  constructor(
    readonly token: Token,
    readonly sellsToken: boolean,
  ) {
    ;[this.gets, this.pays] = sellsToken ? [token, XRP] : [XRP, token]
    this.#base = keyOf.book(this.gets, this.pays)
  }

  /** The directory of a price, which is in millionths of what is paid for one of what is got. */
  level(price: number): Uint8Array {
    return keyOf.level(this.#base, price, this.sellsToken ? 0 : -12)
  }

  /** The amounts of an offer of `units` whole tokens or XRP. */
  writeAmounts(out: FieldWriter, units: number, price: number): void {
    const { currency, issuer } = this.token
    if (this.sellsToken) {
      out.drops('TakerPays', units * price).tokens('TakerGets', units * 1e6, currency, issuer)
    } else {
      out.tokens('TakerPays', units * price, currency, issuer).drops('TakerGets', units * 1e6)
    }
  }

  writeAssets(out: FieldWriter): void {
    out.fixed('TakerPaysCurrency', this.pays.currency).fixed('TakerPaysIssuer', this.pays.issuer)
    out.fixed('TakerGetsCurrency', this.gets.currency).fixed('TakerGetsIssuer', this.gets.issuer)
  }
}

/** The ID of a transferable NFT with a fee of 5%. */
export function nftId(issuer: Uint8Array, taxon: number, serial: number): Uint8Array {
  const id = Buffer.allocUnsafe(32)
  id.writeUInt32BE(0x8_1388)
  id.set(issuer, 4)
  id.writeInt32BE(taxon ^ (Math.imul(384_160_001, serial) + 2459), 24)
  id.writeUInt32BE(serial, 28)
  return id
}

export function writeNft(out: FieldWriter, id: Uint8Array, uri: Uint8Array): void {
  out.field('NFToken').fixed('NFTokenID', id).blob('URI', uri).endObject()
}
