import { invalid } from '../base/errors.js'
import { compareBytes, uintBytes } from '../bytes/bytes.js'
import { sha512Half } from '../bytes/hash.js'
import { fromHex, type HashLike, parseHash, parseHex, toHex } from '../bytes/hex.js'
import { ACCOUNT_BYTES, decodeAddress as account } from './address.js'
import { type AssetLike, MPT_ID_BYTES, parseAsset } from './asset.js'
import { CURRENCY_BYTES, decodeCurrency } from './currency.js'
import { isToken } from './decimal-amount.js'
import type { XChainBridge } from './json.js'

/** A credential that a deposit preauthorization asks for. `CredentialType` is hex. */
export interface CredentialSpec {
  readonly Issuer: string
  readonly CredentialType: string
}

/** A key is the hash of a page of namespaces, a letter for the kind of entry, and its own fields. */
const keysOnPage =
  (page: number) =>
  (namespace: string, ...fields: Uint8Array[]): string =>
    toHex(sha512Half(Uint8Array.of(page, namespace.charCodeAt(0)), ...fields))

const key = keysOnPage(0)

function uint(value: number | bigint, bits: 32 | 64): Uint8Array {
  const isWhole = typeof value === 'bigint' || Number.isSafeInteger(value)
  if (isWhole && value >= 0 && BigInt(value) >> BigInt(bits) === 0n)
    return uintBytes(value, bits / 8)
  throw invalid(`${value} is not a whole number from 0 to 2^${bits} - 1.`)
}

const u32 = (value: number) => uint(value, 32)
const u64 = (value: number | bigint) => uint(value, 64)
const hash = (value: HashLike, what?: string) => fromHex(parseHash(value, what))

export { hash as hashField, key as keyOf, u32 as u32Field }

// What has an issuer is a token whatever its code: on other networks, XRP is one.
const NO_NATIVE = ''
export const tokenCurrency = (code: string) => decodeCurrency(code, NO_NATIVE)

/** An asset's currency and issuer, or an MPT's ID alone. */
function assetFields(asset: AssetLike): Uint8Array[] {
  const parsed = parseAsset(asset, typeof asset === 'object' && isToken(asset) ? NO_NATIVE : 'XRP')
  if ('mpt_issuance_id' in parsed) return [fromHex(parsed.mpt_issuance_id)]
  if (!parsed.issuer) return [new Uint8Array(CURRENCY_BYTES), new Uint8Array(ACCOUNT_BYTES)]
  return [tokenCurrency(parsed.currency), account(parsed.issuer)]
}

const compareFields = (a: Uint8Array[], b: Uint8Array[]): number =>
  a.length - b.length || compareBytes(a[0], b[0]) || (a[1] ? compareBytes(a[1], b[1]) : 0)

const bridgeFields = (bridge: XChainBridge): Uint8Array[] => [
  account(bridge.LockingChainDoor),
  ...assetFields(bridge.LockingChainIssue),
  account(bridge.IssuingChainDoor),
  ...assetFields(bridge.IssuingChainIssue),
]

const bySequence = (namespace: string) => (owner: string, sequence: number) =>
  key(namespace, account(owner), u32(sequence))

/** The keylets whose letters another network had already taken, and so moved to another page. */
export function movableKeylets(page: number, nativeCurrency: string) {
  const key = keysOnPage(page)
  return {
    bridge: (door: string, currencyCode: string): string =>
      key('H', account(door), decodeCurrency(currencyCode, nativeCurrency)),
    credential: (subject: string, issuer: string, credentialType: string): string =>
      key('D', account(subject), account(issuer), fromHex(credentialType)),
    did: (owner: string): string => key('I', account(owner)),
    oracle: (owner: string, documentId: number): string =>
      key('R', account(owner), u32(documentId)),
  }
}

const movable = movableKeylets(0, 'XRP')

/**
 * The keys of ledger entries, from what identifies them. Accounts are addresses, and a `sequence`
 * is that of the transaction, or the ticket, that created the entry.
 */
export const keylet = {
  /** An AccountRoot. */
  account: (address: string): string => key('a', account(address)),

  /** The first page of an account's owner directory. */
  ownerDir: (address: string): string => key('O', account(address)),

  /** A page of the directory whose first page is `root`. */
  directoryPage: (root: HashLike, page: number | bigint): string =>
    page === 0 || page === 0n ? parseHash(root) : key('d', hash(root), u64(page)),

  /** The base of an order book. Its price levels have keys that differ in the last 16 digits. */
  book: (takerGets: AssetLike, takerPays: AssetLike, domain?: HashLike): string => {
    const [gets, ...getsIssuer] = assetFields(takerGets)
    const [pays, ...paysIssuer] = assetFields(takerPays)
    const domainId = domain === undefined ? [] : [hash(domain, 'domain ID')]
    const full = key('B', pays, gets, ...paysIssuer, ...getsIssuer, ...domainId)
    return full.slice(0, 48).padEnd(64, '0')
  },

  /** The directory of offers to buy an NFT. */
  nftBuyOffers: (nftId: HashLike): string => key('h', hash(nftId, 'NFT ID')),

  /** The directory of offers to sell an NFT. */
  nftSellOffers: (nftId: HashLike): string => key('i', hash(nftId, 'NFT ID')),

  /** The trust line (RippleState) between two accounts, in either order. */
  line: (a: string, b: string, currencyCode: string): string =>
    key('r', ...[account(a), account(b)].sort(compareBytes), tokenCurrency(currencyCode)),

  /** An Offer. */
  offer: bySequence('o'),

  /** The LedgerHashes of the last 256 ledgers, or the long list that covers `ledgerSequence`. */
  skipList: (ledgerSequence?: number): string =>
    ledgerSequence === undefined ? key('s') : key('s', u32(Math.floor(ledgerSequence / 65536))),

  /** The Amendments entry. */
  amendments: (): string => key('f'),

  /** The FeeSettings entry. */
  fees: (): string => key('e'),

  /** The NegativeUNL entry. */
  negativeUnl: (): string => key('N'),

  /** An Escrow. */
  escrow: bySequence('u'),

  /** A PayChannel. */
  payChannel: (sender: string, destination: string, sequence: number): string =>
    key('x', account(sender), account(destination), u32(sequence)),

  /** A Check. */
  check: bySequence('C'),

  /** A Ticket. */
  ticket: bySequence('T'),

  /** A SignerList. */
  signerList: (owner: string): string => key('S', account(owner), u32(0)),

  /** A DepositPreauth, of one account or of the holders of a set of credentials. */
  depositPreauth: (owner: string, authorized: string | readonly CredentialSpec[]): string => {
    if (typeof authorized === 'string') return key('p', account(owner), account(authorized))
    const hashes = authorized
      .map(({ Issuer, CredentialType }) => [account(Issuer), fromHex(CredentialType)])
      .sort(compareFields)
      .map((fields) => sha512Half(...fields))
    return key('P', account(owner), ...hashes, u64(hashes.length))
  },

  /** An owner's last NFTokenPage; with `nftId`, the key just below the page that would hold it. */
  nftPage: (owner: string, nftId: HashLike = 'F'.repeat(64)): string =>
    toHex(account(owner)) + parseHash(nftId, 'NFT ID').slice(40),

  /** An NFTokenOffer. */
  nftOffer: bySequence('q'),

  /** The AMM of two assets, in either order. */
  amm: (asset: AssetLike, asset2: AssetLike): string => {
    const pair = [assetFields(asset), assetFields(asset2)].sort(compareFields)
    return key('A', ...pair.flatMap((fields) => fields.toReversed()))
  },

  /** A Bridge, from this chain's door account and currency. */
  bridge: movable.bridge,

  /** An XChainOwnedClaimID. */
  xchainClaimId: (bridge: XChainBridge, claimId: number | bigint): string =>
    key('Q', ...bridgeFields(bridge), u64(claimId)),

  /** An XChainOwnedCreateAccountClaimID. */
  xchainCreateAccountClaimId: (bridge: XChainBridge, createCount: number | bigint): string =>
    key('K', ...bridgeFields(bridge), u64(createCount)),

  /** A DID. */
  did: movable.did,

  /** An Oracle. */
  oracle: movable.oracle,

  /** An MPTokenIssuance. */
  mptIssuance: (mptId: HashLike): string =>
    key('~', fromHex(parseHex(mptId, MPT_ID_BYTES, 'MPT ID'))),

  /** A holder's MPToken. */
  mptoken: (mptId: HashLike, holder: string): string =>
    key('t', fromHex(keylet.mptIssuance(mptId)), account(holder)),

  /** A Credential. Its type is hex, as in the entry. */
  credential: movable.credential,

  /** A Delegate. */
  delegate: (owner: string, authorized: string): string =>
    key('E', account(owner), account(authorized)),

  /** A Vault. */
  vault: bySequence('V'),

  /** A PermissionedDomain. */
  permissionedDomain: bySequence('m'),

  /** A LoanBroker. */
  loanBroker: bySequence('l'),

  /** A Loan, from its broker's key. */
  loan: (broker: HashLike, loanSequence: number): string =>
    key('L', hash(broker), u32(loanSequence)),

  /** A Sponsorship. */
  sponsorship: (sponsor: string, sponsee: string): string =>
    key('>', account(sponsor), account(sponsee)),
} as const
