// The first walk of a deep check: it adds up the XRP and both ends of every directory link.
import { fromHex } from '../../bytes/hex.js'
import { entryAt } from '../../ledger/entries.js'
import type { Ledger } from '../../ledger/ledger.js'
import type { ScanPart } from '../../ledger/scan/part.js'
import type { Entry } from '../../protocol/entry.js'
import { entryTypeAt } from '../../protocol/entry-type.js'
import type { Amount } from '../../protocol/json.js'
import { keylet } from '../../protocol/keylet.js'
import { listingsOf } from '../../protocol/listing.js'
import { PREFIX_BYTES } from '../../shamap/nodes.js'
import type { Problem } from '../problem.js'
import { membershipFaults, nftPageFaults, problemsOf, unlessLost } from './faults.js'
import { LinkReader } from './link-reader.js'
import { LinkKind, LinkSums, type SharedSums } from './link-sums.js'

export interface PartSums {
  entries: number
  /** The XRP that they hold. */
  drops: bigint
  /** How many the definitions could not fully explain. */
  undecoded: number
  readonly problems: Problem[]
}

export default function sumPart(part: ScanPart, shared: SharedSums): PartSums {
  const { ledger, walk } = part
  const { definitions } = ledger
  const sums = new LinkSums(shared)
  const reader = new LinkReader(definitions, walk, sums)
  const balance = reader.fields.idOf('Balance')
  const found: PartSums = { entries: 0, drops: 0n, undecoded: 0, problems: [] }
  const nftPages = new Map<string, Entry<'NFTokenPage'>>()
  while (part.nextLeaf()) {
    found.entries++
    const type = entryTypeAt(walk.bytes, walk.start + PREFIX_BYTES, definitions)
    if (reader.read(type)) {
      if (reader.fields.hasUnknown) found.undecoded++
      if (type === 'AccountRoot') found.drops += reader.fields.drops(walk.bytes, balance)
      if (type === 'DirectoryNode') reader.addPage()
      else reader.addEntry(type)
      continue
    }
    const entry = entryAt(walk, definitions)
    if (entry.json.unknown) found.undecoded++
    found.drops += dropsIn(entry)
    if (entry.type === 'NFTokenPage') nftPages.set(entry.key, entry)
    else addDecoded(ledger, entry, sums)
  }
  // An NFT page's neighbours are next to it in the tree, so nearly all are in the same part.
  const nftPageAt = (key: string) => nftPages.get(key) ?? ledger.get(key, 'NFTokenPage')
  for (const page of nftPages.values()) {
    found.problems.push(...problemsOf(ledger, page, nftPageFaults(page, nftPageAt)))
  }
  return found
}

function addDecoded(ledger: Ledger, entry: Entry, sums: LinkSums): void {
  if (entry.type === 'Unknown') return
  const key = fromHex(entry.key)
  if (entry.type === 'DirectoryNode') {
    sums.about(LinkKind.doubt, key).add(1)
  } else if (entry.type === 'SignerList') {
    sums.about(LinkKind.signerList, key).add(-1)
    if (unlessLost(membershipFaults(ledger, entry)).length > 0) {
      sums.about(LinkKind.doubt, key).add(1)
    }
  } else {
    for (const { root, page } of unlessLost(listingsOf(entry.json, (of) => ledger.get(of)))) {
      const pageKey = fromHex(keylet.directoryPage(root, page))
      sums.about(LinkKind.listing, key).with(pageKey).add(-1)
    }
  }
}

const drops = (amount: Amount | undefined): bigint =>
  typeof amount === 'string' ? BigInt(amount) : 0n

// Pools, vaults and bridges keep their XRP in an AccountRoot.
function dropsIn({ type, json }: Entry): bigint {
  switch (type) {
    case 'AccountRoot':
      return drops(json.Balance)
    case 'Escrow':
      return drops(json.Amount)
    case 'PayChannel':
      return drops(json.Amount) - drops(json.Balance)
    case 'Sponsorship':
      return drops(json.FeeAmount)
    default:
      return 0n
  }
}
