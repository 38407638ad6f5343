import { invalid } from '../base/errors.js'
import { didYouMean } from '../base/suggest.js'
import { parseHash, quote } from '../bytes/hex.js'
import { looksLikeAddress } from './address.js'
import { parseAsset } from './asset.js'
import type { Definitions } from './definitions.js'
import { keylet } from './keylet.js'
import { type Network, xahauKeylet } from './network.js'

/** A whole number as people write it: `1234567`, `1,234,567` or `1_234_567`. */
export function parseWhole(text: string, what = 'whole number'): bigint {
  const trimmed = text.trim()
  if (/^(\d+|\d{1,3}([,_ ]\d{3})+)$/.test(trimmed)) return BigInt(trimmed.replace(/\D/g, ''))
  throw invalid(`${quote(text)} is not a ${what}: give digits only.`)
}

const whole = (text: string): number => Number(parseWhole(text))

type Form = readonly [usage: string, make: (...parts: string[]) => string]

const bySequence = (name: string, make: (owner: string, sequence: number) => string): Form => [
  `${name}:ADDRESS:SEQ`,
  (owner, sequence) => make(owner, whole(sequence)),
]

const byBridge = (name: string, make: typeof keylet.xchainClaimId): Form => [
  `${name}:LOCKING_DOOR:ASSET:ISSUING_DOOR:ASSET:N`,
  (LockingChainDoor, locked, IssuingChainDoor, issued, count) => {
    const assets = { LockingChainIssue: parseAsset(locked), IssuingChainIssue: parseAsset(issued) }
    return make({ LockingChainDoor, IssuingChainDoor, ...assets }, parseWhole(count))
  },
]

const formsOn = (own: Network['keylet'] = keylet): readonly Form[] => [
  ['account:ADDRESS', keylet.account],
  ['owner-dir:ADDRESS', keylet.ownerDir],
  ['directory-page:ROOT:PAGE', (root, page) => keylet.directoryPage(root, parseWhole(page))],
  ['line:ADDRESS:ADDRESS:CURRENCY', keylet.line],
  bySequence('offer', keylet.offer),
  ['book:TAKER_GETS:TAKER_PAYS', keylet.book],
  ['book:TAKER_GETS:TAKER_PAYS:DOMAIN', keylet.book],
  ['amm:ASSET:ASSET', keylet.amm],
  ['fees', keylet.fees],
  ['amendments', keylet.amendments],
  ['negative-unl', keylet.negativeUnl],
  ['skip-list', () => keylet.skipList()],
  ['skip-list:LEDGER', (sequence) => keylet.skipList(whole(sequence))],
  bySequence('escrow', keylet.escrow),
  bySequence('check', keylet.check),
  bySequence('ticket', keylet.ticket),
  ['pay-channel:ADDRESS:DESTINATION:SEQ', (a, b, seq) => keylet.payChannel(a, b, whole(seq))],
  ['signer-list:ADDRESS', keylet.signerList],
  ['deposit-preauth:ADDRESS:AUTHORIZED', keylet.depositPreauth],
  ['nft-page:ADDRESS', keylet.nftPage],
  bySequence('nft-offer', keylet.nftOffer),
  ['nft-buy-offers:NFT_ID', keylet.nftBuyOffers],
  ['nft-sell-offers:NFT_ID', keylet.nftSellOffers],
  ['bridge:DOOR:CURRENCY', own.bridge],
  byBridge('xchain-claim-id', keylet.xchainClaimId),
  byBridge('xchain-create-account-claim-id', keylet.xchainCreateAccountClaimId),
  ['did:ADDRESS', own.did],
  ['oracle:ADDRESS:DOCUMENT_ID', (owner, id) => own.oracle(owner, whole(id))],
  ['mpt-issuance:MPT_ID', keylet.mptIssuance],
  ['mptoken:MPT_ID:HOLDER', keylet.mptoken],
  ['credential:SUBJECT:ISSUER:TYPE_HEX', own.credential],
  ['delegate:ADDRESS:AUTHORIZED', keylet.delegate],
  bySequence('vault', keylet.vault),
  bySequence('permissioned-domain', keylet.permissionedDomain),
  bySequence('loan-broker', keylet.loanBroker),
  ['loan:BROKER_KEY:SEQ', (broker, sequence) => keylet.loan(broker, whole(sequence))],
  ['sponsorship:SPONSOR:SPONSEE', keylet.sponsorship],
  ['hook:ADDRESS', xahauKeylet.hook],
  ['hook-definition:HOOK_HASH', xahauKeylet.hookDefinition],
  ['hook-state:ADDRESS:STATE_KEY:NAMESPACE', xahauKeylet.hookState],
  ['hook-state-dir:ADDRESS:NAMESPACE', xahauKeylet.hookStateDir],
  ['uri-token:ISSUER:URI_HEX', xahauKeylet.uriToken],
  ['import-vl-sequence:PUBLIC_KEY_HEX', xahauKeylet.importVlSequence],
  ['unl-report', xahauKeylet.unlReport],
  ['cron:ADDRESS:TIME', (owner, time) => xahauKeylet.cron(owner, whole(time))],
  ['emitted-txn:TX_HASH', xahauKeylet.emittedTxn],
  ['emitted-dir', xahauKeylet.emittedDir],
  ['emitted-offer:ADDRESS:TX_HASH', xahauKeylet.emittedOffer],
  ['emitted-escrow:ADDRESS:TX_HASH', xahauKeylet.emittedEscrow],
  ['emitted-check:ADDRESS:TX_HASH', xahauKeylet.emittedCheck],
  ['emitted-nft-offer:ADDRESS:TX_HASH', xahauKeylet.emittedNftOffer],
  ['emitted-pay-channel:ADDRESS:DESTINATION:TX_HASH', xahauKeylet.emittedPayChannel],
]

/** Every keylet that {@link parseKey} reads, as a usage line. */
export const KEYLET_FORMS: readonly string[] = formsOn().map(([usage]) => usage)

const nameOf = (usage: string): string => usage.split(':')[0]
const squash = (name: string): string => name.toLowerCase().replace(/[_-]/g, '')

/**
 * The key that text names: 64 hex digits, an address (its AccountRoot), or a keylet such as
 * `offer:ADDRESS:SEQ`, `line:A:B:USD` or `fees`.
 */
export function parseKey(text: string): string {
  return parseKeyOn(text)
}

/** For any network. `parseKey` cannot take definitions, because programs pass it to `map`. */
export function parseKeyOn(text: string, definitions?: Definitions): string {
  const [name, ...parts] = text.split(':').map((part) => part.trim())
  const forms = formsOn(definitions?.network.keylet).filter(
    ([usage]) => squash(nameOf(usage)) === squash(name),
  )
  const form = forms.find(([usage]) => usage.split(':').length === parts.length + 1)
  if (form) return form[1](...parts)
  if (forms.length > 0) {
    const usages = forms.map(([usage]) => usage).join(' or ')
    throw invalid(`${quote(text)} is not a keylet: write ${usages}.`)
  }
  if (parts.length === 0 && looksLikeAddress(name)) return keylet.account(name)
  if (parts.length === 0 && /^(0x)?([0-9a-f]{5,}|\w{64})$/i.test(name)) return parseHash(name)
  throw invalid(
    `${quote(text)} is not a key: give 64 hex digits, an address, or a keylet such as ` +
      `offer:ADDRESS:SEQ.${didYouMean(name, KEYLET_FORMS.map(nameOf))}`,
  )
}

/** Whether text is meant as a key, right or wrong. */
export function looksLikeKey(text: string): boolean {
  const [name, ...parts] = text.trim().split(':')
  if (parts.length === 0 && (looksLikeAddress(name) || /^(0x)?[0-9a-f]{48,}$/i.test(name)))
    return true
  const isNamed = (usage: string) => squash(nameOf(usage)) === squash(name)
  return KEYLET_FORMS.some((usage) => isNamed(usage) && usage.includes(':') === parts.length > 0)
}

/** The digits of a key or of its start, in upper case, if that is what the text is. */
export const keyPrefixOf = (text: string): string | undefined =>
  /^(?:0x)?([0-9a-f]{1,64})$/i.exec(text.trim())?.[1].toUpperCase()

/** The ends of a range of keys. Each is a key, or the lowest key that starts with some digits. */
export function parseKeyBounds(typed: { from?: string; to?: string; definitions?: Definitions }): {
  from?: string
  to?: string
} {
  const [from, to] = [typed.from, typed.to].map((text) =>
    text === undefined
      ? text
      : (keyPrefixOf(text)?.padEnd(64, '0') ?? parseKeyOn(text, typed.definitions)),
  )
  return { from, to }
}

/** The first page of the directory that text names. An address means its owner directory. */
export function parseDirectory(text: string): { root: string; owner?: string } {
  const owner = looksLikeAddress(text)
    ? text.trim()
    : /^\s*owner[-_]?dir\s*:\s*(\w+)\s*$/i.exec(text)?.[1]
  return { root: owner ? keylet.ownerDir(owner) : parseKey(text), owner }
}
