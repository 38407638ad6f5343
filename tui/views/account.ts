import { type Account, display, type Entry, keylet, type Nft } from '../../src/index.js'
import { absence, entryRow, keyedLine, keyRow } from '../detail/entry.js'
import { factRows, factsOf } from '../detail/fields.js'
import { lineSummary, offerSummary, sentence } from '../detail/summary.js'
import type { AccountSection, Place } from '../model/place.js'
import type { Row } from '../model/row.js'
import { listOf, sequence, type Stub, stubOf } from '../model/sources.js'
import { type Context, replace, type View } from '../model/view.js'
import { choiceLine, type Line, muted, span } from '../text/line.js'
import { abbreviate, address as addressSpan, amount, count, hash } from '../text/values.js'

const SECTIONS: readonly AccountSection[] = ['All', 'Lines', 'Offers', 'Objects', 'NFTs']

const NFT_FLAGS = ['Burnable', 'OnlyXRP', 'TrustLine', 'Transferable', 'Mutable']

const sectionOf = ({ type }: Entry): AccountSection =>
  type === 'RippleState' ? 'Lines' : type === 'Offer' ? 'Offers' : 'Objects'

function turned(place: Place<'account'>, by: number): Place {
  const index = SECTIONS.indexOf(place.section ?? 'All') + by
  return { ...place, at: undefined, section: SECTIONS.at(index % SECTIONS.length) }
}

/** An entry as the account sees it, without its own address. */
function ownedRow(entry: Entry, address: string, context: Context): Row {
  const { nativeCurrency } = context.ledger.definitions
  if (entry.json.unknown) return entryRow(entry, context)
  if (entry.type === 'RippleState')
    return entryRow(entry, context, () => lineSummary(entry.json, address))
  if (entry.type === 'Offer')
    return entryRow(entry, context, () => offerSummary(entry.json, nativeCurrency))
  return entryRow(entry, context)
}

function nftRow(nft: Nft, { ledger }: Context): Row {
  const { NFTokenID: id, URI, nft_serial: serial } = nft
  const summary = sentence([
    span(`#${serial}`),
    URI ? span(display.hexText(URI), 'teal') : hash(id),
  ])
  const flags = NFT_FLAGS.filter((_, bit) => nft.Flags & (1 << bit))
  const offers = (side: string, root: string) => ({
    label: `${side} offers`,
    value: [span('directory', 'link')],
    link: { view: 'directory', root } as const,
  })
  const facts = () => [
    ...factsOf({ ...nft, Flags: flags.join(', ') || 'none' }, ledger.definitions),
    offers('Buy', keylet.nftBuyOffers(id)),
    offers('Sell', keylet.nftSellOffers(id)),
  ]
  return {
    id: `NFT ${id}`,
    copy: id,
    line: (width) => keyedLine(id.slice(width < 64 ? -4 : -8), span('NFT', 'pink'), summary, width),
    detail: () => ({ title: [span('NFT', 'pink')], rows: (width) => factRows(facts(), width) }),
    data: () => nft,
  }
}

function* stubsOf(account: Account, section: AccountSection, context: Context): Generator<Stub> {
  const { address, entry } = account
  if (section === 'All') yield stubOf({ ...entryRow(entry, context), link: undefined })
  if (section !== 'NFTs') {
    for (const key of context.ledger.directory(keylet.ownerDir(address))) {
      const read = () => {
        const row = keyRow(key, context)
        if (!row.entry) return row
        return section === 'All' || section === sectionOf(row.entry)
          ? ownedRow(row.entry, address, context)
          : undefined
      }
      yield { id: key, read }
    }
  }
  if (section !== 'All' && section !== 'NFTs') return
  for (const nft of account.nfts()) yield stubOf(nftRow(nft, context))
}

function balanceLine(account: Account, native: string): Line {
  const owned = count(account.entry.json.OwnerCount, 'object')
  const balance = amount(account.entry.json.Balance, native).map((part) => ({
    ...part,
    style: 'strong' as const,
  }))
  try {
    const { reserve } = account.summary({ limit: 0 })
    return [
      ...balance,
      span(` · reserve ${display.amount(reserve, native)}`, 'muted'),
      span(` · owns ${owned}`, 'muted', ['']),
    ]
  } catch {
    // The reserve needs other entries, which a partial store may lack.
    return [...balance, muted(` · owns ${owned}`)]
  }
}

export const account: View<'account'> = {
  name: 'Account',
  crumb: ({ address }) => abbreviate(address),
  keys: [
    {
      keys: ['f'],
      help: 'next section: lines, offers, other objects, NFTs',
      label: 'section',
      rank: 1,
      action: ({ place }) => replace(turned(place, 1)),
    },
    { keys: ['F'], help: 'previous section', action: ({ place }) => replace(turned(place, -1)) },
  ],
  open({ address, section = 'All' }, context) {
    const { ledger } = context
    const title = [span('Account ', 'strong'), addressSpan(address, 'plain')]
    const root = keyRow(keylet.account(address), context)
    if (!root.entry) return { title, source: listOf([root]) }
    const found = ledger.account(address)
    const heading = [
      balanceLine(found, ledger.definitions.nativeCurrency),
      choiceLine(SECTIONS, section),
    ]
    return {
      title,
      heading: () => heading,
      source: sequence(stubsOf(found, section, context)),
      empty: `It has no ${{ All: '', Lines: 'trust lines', Offers: 'offers', Objects: 'other objects', NFTs: 'NFTs' }[section]}.`,
      standIn: (id) => absence(id, context),
    }
  },
}
