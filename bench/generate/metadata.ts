import { compareBytes } from '../../src/bytes/bytes.js'
import { type Book, type Line, nftId, writeNft } from './entries.js'
import { FieldWriter, keyOf } from './field-writer.js'
import type { Random } from './random.js'

/** An account, whose balances run on from one transaction to the next. */
export interface Party {
  readonly id: Uint8Array
  readonly key: Uint8Array
  readonly directory: Uint8Array
  readonly address: string
  /** Set for a pool's account. */
  readonly poolKey?: Uint8Array
  drops: number
  sequence: number
  owned: number
}

/** A trust line and its balance, in millionths. */
export interface Holding {
  readonly line: Line
  readonly holder: Party
  readonly issuer: Party
  balance: number
}

export interface Offer {
  readonly owner: Party
  readonly issuer: Party
  readonly book: Book
  readonly sequence: number
  readonly units: number
  readonly price: number
}

type Change = 'CreatedNode' | 'ModifiedNode' | 'DeletedNode'

const out = new FieldWriter()

/** Collects the entries that one transaction changes, in the shapes that a server gives them. */
export class Metadata {
  /** The accounts that a server would list it under. */
  readonly affected = new Set<Party>()
  readonly #nodes: { key: Uint8Array; bytes: Uint8Array }[] = []

  constructor(
    private readonly random: Random,
    private readonly ledger: number,
  ) {}

  /** Applies changes to an account. */
  account(party: Party, drops: number, owned = 0, sequence = 0): void {
    this.#start('ModifiedNode', 'AccountRoot', party.key).field('PreviousFields')
    if (sequence !== 0) out.u32('Sequence', party.sequence)
    if (owned !== 0) out.u32('OwnerCount', party.owned)
    if (drops !== 0) out.drops('Balance', party.drops)
    out.endObject().field('FinalFields').u32('Flags', 0)
    out.u32('Sequence', (party.sequence += sequence)).u32('OwnerCount', (party.owned += owned))
    if (party.poolKey) out.fixed('AMMID', party.poolKey)
    out.drops('Balance', (party.drops += drops)).blob('Account', party.id)
    this.#end(party.key, party)
  }

  /** Adds to a line's balance. */
  line(holding: Holding, change: number): void {
    const { line } = holding
    line.writeBalance(
      this.#start('ModifiedNode', 'RippleState', line.key).field('PreviousFields'),
      holding.balance,
    )
    line.writePages(out.endObject().field('FinalFields').u32('Flags', line.flags), 0, 17)
    line.writeBalance(out, (holding.balance += change))
    line.writeLimits(out)
    this.#end(line.key, holding.holder, holding.issuer)
  }

  newLine({ line, holder, issuer }: Holding): void {
    this.#start('CreatedNode', 'RippleState', line.key).field('NewFields').u32('Flags', line.flags)
    line.writeBalance(out, 0)
    line.writeLimits(out)
    this.#end(line.key, holder, issuer)
  }

  ownerDirectory(party: Party): void {
    this.#start('ModifiedNode', 'DirectoryNode', party.directory).field('FinalFields')
    out.u32('Flags', 0)
    if (this.random.chance(0.5)) out.u64('IndexNext', 1).u64('IndexPrevious', 9)
    out.fixed('RootIndex', party.directory).blob('Owner', party.id)
    this.#end(party.directory, party)
  }

  /** An offer that comes or goes, and its price level with it. One that is filled ends at zero. */
  offer(change: 'CreatedNode' | 'DeletedNode', offer: Offer, isFilled = false): void {
    const { owner, book, sequence, units, price } = offer
    const [key, level] = [keyOf.sequenced('o', owner.id, sequence), book.level(price)]
    const isNew = change === 'CreatedNode'
    const fields = isNew ? 'NewFields' : 'FinalFields'
    this.#start(change, 'Offer', key)
    if (isFilled) {
      book.writeAmounts(out.field('PreviousFields'), units, price)
      out.endObject()
    }
    out.field(fields)
    if (isNew) {
      out.u32('Sequence', sequence)
    } else {
      out
        .u32('Flags', 0)
        .u32('Sequence', sequence)
        .u32('PreviousTxnLgrSeq', this.ledger - 1)
      out.u64('BookNode', 0).u64('OwnerNode', 0).fixed('PreviousTxnID', this.random.bytes(32))
    }
    book.writeAmounts(out.fixed('BookDirectory', level), isFilled ? 0 : units, price)
    out.blob('Account', owner.id)
    this.#end(key, owner, offer.issuer)

    this.#start(change, 'DirectoryNode', level).field(fields)
    if (!isNew) out.u32('Flags', 0)
    book.writeAssets(out.fixed('ExchangeRate', level.subarray(24)).fixed('RootIndex', level))
    this.#end(level)
  }

  usedTicket(party: Party, ticket: number): void {
    const key = keyOf.sequenced('T', party.id, ticket)
    this.#start('DeletedNode', 'Ticket', key).field('FinalFields').u32('Flags', 0)
    out.u32('PreviousTxnLgrSeq', this.ledger - 1).u32('TicketSequence', ticket)
    out.u64('OwnerNode', 0).fixed('PreviousTxnID', this.random.bytes(32)).blob('Account', party.id)
    this.#end(key, party)
  }

  /** A page gains a token. The metadata has all its tokens twice, which makes it the largest. */
  mintedNft(owner: Party, uri: Uint8Array): void {
    const key = Buffer.concat([owner.id, Buffer.alloc(12, 255)])
    const uris = Array.from({ length: 16 + this.random.below(16) }, () =>
      this.random.text(uri.length, 'ipfs://'),
    )
    const writeTokens = () => {
      out.field('NFTokens')
      uris.forEach((each, i) => writeNft(out, nftId(owner.id, 0, owner.sequence + i), each))
      out.endArray()
    }
    this.#start('ModifiedNode', 'NFTokenPage', key).field('PreviousFields')
    writeTokens()
    uris.push(uri)
    out.endObject().field('FinalFields').u32('Flags', 0)
    writeTokens()
    this.#end(key)
  }

  /** The serialized metadata, valid until the next is begun. */
  finish(index: number, result: string, delivered?: (out: FieldWriter) => void): Uint8Array {
    out.u32('TransactionIndex', index)
    delivered?.(out)
    out.field('AffectedNodes')
    for (const { bytes } of this.#nodes.sort((a, b) => compareBytes(a.key, b.key))) out.raw(bytes)
    return out.endArray().named('TransactionResult', result).take()
  }

  #start(change: Change, type: string, key: Uint8Array): FieldWriter {
    out.field(change).named('LedgerEntryType', type)
    if (change === 'ModifiedNode') {
      out.u32('PreviousTxnLgrSeq', this.ledger - 1).fixed('PreviousTxnID', this.random.bytes(32))
    }
    return out.fixed('LedgerIndex', key)
  }

  #end(key: Uint8Array, ...parties: Party[]): void {
    this.#nodes.push({ key, bytes: Buffer.from(out.endObject().endObject().take()) })
    for (const party of parties) this.affected.add(party)
  }
}
