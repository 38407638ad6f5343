import { abbreviate } from '../../src/present/text.js'
import { type Units, unitsOf } from '../../src/present/units.js'
import { counted } from '../../src/protocol/display.js'
import type { Entry } from '../../src/protocol/entry.js'
import { keylet } from '../../src/protocol/keylet.js'
import { type Account, offerSummary } from '../../src/queries/account.js'
import { ownedNft } from '../../src/queries/find-nfts.js'
import type { Nft } from '../../src/queries/nfts.js'
import { lineSeenBy } from '../../src/queries/trust-line.js'
import { LINES, OBJECTS, OFFERS } from '../../src/tables/account.js'
import { NFTS } from '../../src/tables/nfts.js'
import { absence, entryRow, keyRow } from '../detail/entry.js'
import { ACCOUNT_SECTIONS as SECTIONS, type AccountSection, type Place } from '../model/place.js'
import { listOf, sequence, type Stub, stubOf } from '../model/sources.js'
import {
  type Binding,
  type Content,
  type Context,
  replace,
  type ViewTable,
  type View,
} from '../model/view.js'
import { type Line, muted, span } from '../text/line.js'
import { address as addressSpan } from '../text/values.js'
import { accountTransactions, balanceChanges, statement } from './activity.js'
import { issuedNfts, nftRow } from './nfts.js'

const OWNED: Partial<Record<AccountSection, string>> = {
  Lines: 'trust lines',
  Offers: 'offers',
  Objects: 'other objects',
  NFTs: 'NFTs',
}

const sectionOf = ({ type }: Entry): AccountSection =>
  type === 'RippleState' ? 'Lines' : type === 'Offer' ? 'Offers' : 'Objects'

function turned(place: Place<'account'>, by: number): Place {
  const index = SECTIONS.indexOf(place.section ?? 'All') + by
  return { ...place, at: undefined, section: SECTIONS.at(index % SECTIONS.length) }
}

function* stubsOf(account: Account, section: AccountSection, context: Context): Generator<Stub> {
  const { address, entry } = account
  if (section === 'All') yield stubOf({ ...entryRow(entry, context), link: undefined })
  if (section !== 'NFTs') {
    for (const key of context.ledger.directory(keylet.ownerDir(address))) {
      const read = () => {
        const row = keyRow(key, context, address)
        return !row.entry || section === 'All' || section === sectionOf(row.entry) ? row : undefined
      }
      yield { id: key, read }
    }
  }
  if (section !== 'All' && section !== 'NFTs') return
  for (const nft of account.nfts()) yield stubOf(nftRow(nft, context))
}

function balanceLine(account: Account, units: Units): Line {
  const { Balance, OwnerCount } = account.entry.json
  const balance = span(units.amount(Balance), 'strong')
  const owned = span(` · owns ${counted(OwnerCount, 'object')}`, 'muted', [''])
  try {
    return [
      balance,
      muted(` · reserve ${units.amount(account.summary({ limit: 0 }).reserve)}`),
      owned,
    ]
  } catch {
    // The reserve needs other entries, which a partial store may lack.
    return [balance, owned]
  }
}

function sectionContent(
  address: string,
  section: AccountSection,
  context: Context,
): Omit<Content, 'title'> {
  // An account that was deleted still has these three.
  if (section === 'Transactions') return accountTransactions(address, context)
  if (section === 'Statement') return statement(address, context)
  if (section === 'Balance changes') return balanceChanges(address, context)
  const root = keyRow(keylet.account(address), context)
  if (!root.entry) return { source: listOf([root]) }
  if (section === 'Issued NFTs') return issuedNfts(address, context)
  return {
    source: sequence(() => stubsOf(context.ledger.account(address), section, context)),
    empty: `This account has no ${OWNED[section]}.`,
    standIn: (id) => absence(id, context),
    table: () => tableOf(address, section, context),
  }
}

/** The table of the matching part of the `account` command. */
function tableOf(account: string, section: AccountSection, { ledger }: Context): ViewTable {
  const options = { account, owner: account }
  switch (section) {
    case 'Lines': {
      const itemOf = ({ json }: Entry<'RippleState'>) => lineSeenBy(account, json)
      return { ...LINES.select(ledger, options), itemOf }
    }
    case 'Offers': {
      const itemOf = ({ json }: Entry<'Offer'>) => offerSummary(json)
      return { ...OFFERS.select(ledger, options), itemOf }
    }
    case 'NFTs': {
      const itemOf = (nft: Nft) => ownedNft(nft.NFTokenID, account, nft.URI)
      return { ...NFTS.select(ledger, options), itemOf }
    }
    case 'Objects':
      return { ...OBJECTS.select(ledger, options), rows: undefined }
    default:
      return { ...OBJECTS.select(ledger, options), itemOf: (it) => ('json' in it ? it : undefined) }
  }
}

const sectionKey = (
  key: string,
  section: AccountSection,
  help: string,
): Binding<Place<'account'>> => ({
  keys: [key],
  help,
  label: section.replace(/^./, (first) => first.toLowerCase()),
  rank: 3,
  action: ({ place }) =>
    place.section === section
      ? undefined
      : replace({ view: 'account', address: place.address, section }),
})

export const account: View<'account'> = {
  name: 'Account',
  crumb: ({ address }) => abbreviate(address),
  keys: [
    {
      keys: ['f'],
      help: 'show the next section',
      label: 'section',
      rank: 1,
      action: ({ place }) => replace(turned(place, 1)),
    },
    {
      keys: ['F'],
      help: 'show the previous section',
      action: ({ place }) => replace(turned(place, -1)),
    },
    sectionKey('T', 'Transactions', 'list its transactions, newest first'),
    sectionKey('S', 'Statement', 'show its statement: what it sent and received'),
    sectionKey('B', 'Balance changes', 'list each change to its balances, with what it left'),
    sectionKey('I', 'Issued NFTs', 'list the NFTs that it issued, with their owners'),
  ],
  open({ address, section = 'All' }, context) {
    const { ledger } = context
    const { entry } = keyRow(keylet.account(address), context)
    const heading = entry ? [balanceLine(ledger.account(address), unitsOf(ledger))] : []
    return {
      title: [span('Account ', 'strong'), addressSpan(address, 'plain')],
      heading: () => heading,
      sections: {
        names: SECTIONS,
        chosen: section,
        placeOf: (name) => ({ view: 'account', address, section: name as AccountSection }),
      },
      ...sectionContent(address, section, context),
    }
  },
}
