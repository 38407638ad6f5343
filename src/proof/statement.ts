import { counted } from '../protocol/display.js'
import type { Entry } from '../protocol/entry.js'
import type { Asset } from '../protocol/json.js'
import type { Transaction } from '../protocol/transaction.js'
import { type Claim, treeOf } from './claim.js'

interface Findings {
  readonly claim: Claim
  readonly entries: readonly Entry[]
  readonly transactions: readonly Transaction[]
  readonly absent: readonly string[]
}

/** What a proof has shown, as a sentence. */
export function statementOf(findings: Findings, nativeCurrency: string): string {
  const { claim, entries, transactions, absent } = findings
  const held =
    treeOf(claim) === 'state'
      ? counted(entries.length, 'entry', 'entries')
      : counted(transactions.length, 'transaction')
  switch (claim.kind) {
    case 'keys': {
      if (claim.keys.length > 1) {
        return `Of the ${claim.keys.length} keys listed, the ledger has ${held} and lacks ${absent.length}.`
      }
      const noun = treeOf(claim) === 'state' ? 'entry' : 'transaction'
      return `The ledger has ${absent.length > 0 ? 'no' : 'the'} ${noun} ${claim.keys[0]}.`
    }
    case 'range':
      return `The ledger has exactly ${held} ${rangeText(claim)}.`
    case 'book': {
      const [gets, pays] = [claim.takerGets, claim.takerPays].map((asset) =>
        assetText(asset, nativeCurrency),
      )
      const book = claim.domain ? `The book of domain ${claim.domain}` : 'The open book'
      return `${book} where the taker gets ${gets} and pays ${pays} has exactly ${counted(entries.length, 'offer')}.`
    }
    case 'directory':
      return absent.length > 0
        ? `The ledger has no directory ${claim.root}.`
        : `Directory ${claim.root} lists exactly ${held}.`
    case 'nfts':
      return `${claim.account} holds exactly ${counted(nftCount(entries), 'NFT')}, on ${counted(entries.length, 'page')}.`
  }
}

function rangeText({ from, to }: Extract<Claim, { kind: 'range' }>): string {
  const ends = [from && `at or above ${from}`, to && `below ${to}`].filter(Boolean)
  return ends.length > 0 ? `with a key ${ends.join(' and ')}` : 'in all'
}

// Currency codes stay as the ledger spells them: the text of two different codes can look alike.
function assetText(asset: Asset, nativeCurrency: string): string {
  if ('mpt_issuance_id' in asset) return `MPT ${asset.mpt_issuance_id}`
  return asset.issuer ? `${asset.currency}.${asset.issuer}` : nativeCurrency
}

function nftCount(pages: readonly Entry[]): number {
  let sum = 0
  for (const page of pages) if (page.type === 'NFTokenPage') sum += page.json.NFTokens?.length ?? 0
  return sum
}
