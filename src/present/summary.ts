import type { Definitions } from '../protocol/definitions.js'
import { display } from '../protocol/display.js'
import type { Entry } from '../protocol/entry.js'
import { isJsonObject, type JsonObject } from '../protocol/json.js'

// For the types without a sentence of their own, these fields say the most.
const TELLING_FIELDS = [
  ...['Account', 'Owner', 'Borrower', 'Subject', 'Issuer', 'Destination', 'Authorize', 'Sponsee'],
  ...['Amount', 'Asset', 'Asset2', 'MPTAmount', 'OutstandingAmount', 'PrincipalOutstanding'],
  ...['CredentialType', 'Provider', 'URI', 'XChainClaimID', 'MPTokenIssuanceID', 'Sequence'],
]
const MAX_FIELDS = 3

/** What an entry is about, on one line that is safe to print. */
export function summarize(entry: Entry, definitions: Definitions): string {
  const json = entry.json as JsonObject
  const field = (name: string) => display.field(name, json, definitions)
  const size = (name: string, one: string, many = `${one}s`) => {
    const length = Array.isArray(json[name]) ? json[name].length : 0
    return `${display.number(length)} ${length === 1 ? one : many}`
  }
  switch (entry.json.unknown ? undefined : entry.type) {
    case 'AccountRoot':
      return `${field('Account')} has ${field('Balance')}`
    case 'RippleState':
      if (![json.Balance, json.LowLimit, json.HighLimit].every(isToken)) break
      return summarizeLine(entry as Entry<'RippleState'>)
    case 'Offer':
      return `${field('Account')} sells ${field('TakerGets')} for ${field('TakerPays')}`
    case 'NFTokenOffer': {
      const verb = Number(json.Flags) & 1 ? 'sells' : 'buys'
      return `${field('Owner')} ${verb} NFT ${field('NFTokenID')} for ${field('Amount')}`
    }
    case 'Escrow':
    case 'PayChannel':
    case 'Check': {
      const amount = field('SendMax' in json ? 'SendMax' : 'Amount')
      return `${amount} from ${field('Account')} to ${field('Destination')}`
    }
    case 'Ticket':
      return `ticket ${field('TicketSequence')} of ${field('Account')}`
    case 'SignerList':
      return `${size('SignerEntries', 'signer')}, quorum ${field('SignerQuorum')}`
    case 'NFTokenPage':
      return size('NFTokens', 'NFT')
    case 'DirectoryNode':
      return size('Indexes', 'key') + ('Owner' in json ? ` of ${field('Owner')}` : '')
    case 'LedgerHashes':
      return size('Hashes', 'ledger hash', 'ledger hashes')
    case 'AMM':
      return `pool of ${field('Asset')} and ${field('Asset2')}`
  }
  const names = TELLING_FIELDS.filter((name) => name in json).slice(0, MAX_FIELDS)
  return names.map((name) => `${name} ${field(name)}`).join(', ') || `${entry.bytes.length} bytes`
}

const isToken = (amount: unknown): boolean => isJsonObject(amount) && 'issuer' in amount

// A positive balance is held by the low account.
function summarizeLine({ json }: Entry<'RippleState'>): string {
  const { Balance, LowLimit, HighLimit } = json
  const lowHolds = Balance.value === '0' ? LowLimit.value !== '0' : !Balance.value.startsWith('-')
  const [holder, issuer] = lowHolds ? [LowLimit, HighLimit] : [HighLimit, LowLimit]
  const held = { ...issuer, value: Balance.value.replace('-', '') }
  return `${holder.issuer} holds ${display.amount(held)}`
}
