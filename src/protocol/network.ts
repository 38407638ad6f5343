// What differs between the networks that share this ledger format, beyond what their definitions
// say. Other code asks `definitions.network`, and never which network it is reading.
import { fromHex, type HashLike, toHex } from '../bytes/hex.js'
import { decodeAddress as account } from './address.js'
import type { Rounding } from './decimal-amount.js'
import type { Codes, DefinitionsSource } from './definitions-source.js'
import {
  hashField as hash,
  keylet,
  keyOf as key,
  movableKeylets,
  u32Field as u32,
} from './keylet.js'

/** A flag of `account_info`. With an amendment, it is listed only once that is enabled. */
type AccountFlag = readonly [name: string, bit: number, amendment?: string]

/** The rules of one network. */
export interface Network extends Rounding {
  /** Its own currency, for definitions that do not name it. */
  readonly nativeCurrency: string
  readonly accountFlags: readonly AccountFlag[]
  /** What `account_info` puts before an `EmailHash`, to make `urlgravatar`. */
  readonly avatarUrl: string
  /** By entry type, the flags whose names are not the XRP Ledger's. */
  readonly entryFlags: Readonly<Record<string, Codes>>
  /** By entry type, the fields that it has beyond those of the XRP Ledger's type of that name. */
  readonly entryFields: Readonly<Record<string, readonly string[]>>
  /**
   * Whether tokens in an escrow or a channel stay in their trust line's `Balance`, with their sum
   * in its `LockedBalance`. The issuer's directory then lists neither escrow nor channel.
   */
  readonly locksOnLines: boolean
  /** Whether its servers also give a header's fields under their first names, such as `seqNum`. */
  readonly hasOldHeaderNames: boolean
  /** The keylets that are not the same on every network. */
  readonly keylet: Pick<typeof keylet, 'bridge' | 'credential' | 'did' | 'oracle'>
}

export const GLOBAL_FREEZE = 0x400000

const COMMON_ACCOUNT_FLAGS: readonly AccountFlag[] = [
  ['defaultRipple', 0x800000],
  ['depositAuth', 0x1000000],
  ['disableMasterKey', 0x100000],
  ['disallowIncomingCheck', 0x8000000],
  ['disallowIncomingNFTokenOffer', 0x4000000],
  ['disallowIncomingPayChan', 0x10000000],
  ['disallowIncomingTrustline', 0x20000000],
  ['disallowIncomingXRP', 0x80000],
  ['globalFreeze', GLOBAL_FREEZE],
  ['noFreeze', 0x200000],
  ['passwordSpent', 0x10000],
  ['requireAuthorization', 0x40000],
  ['requireDestinationTag', 0x20000],
]

const XRPL: Network = {
  nativeCurrency: 'XRP',
  accountFlags: [
    ['allowTrustLineClawback', 0x80000000],
    ['allowTrustLineLocking', 0x40000000, 'TokenEscrow'],
    ...COMMON_ACCOUNT_FLAGS,
  ],
  avatarUrl: 'https://www.gravatar.com/avatar/',
  entryFlags: {},
  entryFields: {},
  locksOnLines: false,
  hasOldHeaderNames: false,
  keylet,
  round: (value) => value.roundNumber(),
}

const XAHAU_ACCOUNT = {
  lsfAllowTrustLineClawback: 0x1000,
  lsfTshCollect: 0x2000000,
  lsfURITokenIssuer: 0x40000000,
  lsfDisallowIncomingRemit: 0x80000000,
}

/** Xahau's main network and its test network. */
export const XAHAU_NETWORK_IDS: readonly number[] = [21337, 21338]

const THREAD = ['PreviousTxnID', 'PreviousTxnLgrSeq']

const XAHAU: Network = {
  nativeCurrency: 'XAH',
  accountFlags: [
    ['allowTrustLineClawback', XAHAU_ACCOUNT.lsfAllowTrustLineClawback, 'Clawback'],
    ...COMMON_ACCOUNT_FLAGS,
    ['disallowIncomingRemit', XAHAU_ACCOUNT.lsfDisallowIncomingRemit],
    ['tshCollect', XAHAU_ACCOUNT.lsfTshCollect],
    ['uriTokenIssuer', XAHAU_ACCOUNT.lsfURITokenIssuer],
  ],
  avatarUrl: 'http://www.gravatar.com/avatar/',
  entryFlags: { AccountRoot: XAHAU_ACCOUNT, URIToken: { lsfBurnable: 0x1 } },
  // prettier-ignore
  entryFields: {
    AccountRoot: [
      'HookStateCount', 'HookNamespaces', 'RewardLgrFirst', 'RewardLgrLast', 'RewardTime',
      'RewardAccumulator', 'ImportSequence', 'GovernanceFlags', 'GovernanceMarks', 'AccountIndex',
      'TouchCount', 'HookStateScale', 'Cron',
    ],
    Cron: ['Owner', 'OwnerNode', 'StartTime', 'DelaySeconds', 'RepeatCount', ...THREAD],
    DirectoryNode: ['ReferenceCount'],
    EmittedTxn: ['EmittedTxn', 'OwnerNode'],
    FeeSettings: ['XahauActivationLgrSeq', 'AccountCount', 'NetworkID'],
    Hook: ['Account', 'OwnerNode', 'Hooks', ...THREAD],
    HookDefinition: [
      'HookHash', 'HookOn', 'HookCanEmit', 'HookNamespace', 'HookParameters', 'HookApiVersion',
      'CreateCode', 'HookSetTxnID', 'ReferenceCount', 'Fee', 'HookCallbackFee', 'HookOnIncoming',
      'HookOnOutgoing', ...THREAD,
    ],
    HookState: ['OwnerNode', 'HookStateKey', 'HookStateData'],
    ImportVLSequence: ['PublicKey', 'ImportSequence', ...THREAD],
    PayChannel: ['TransferRate'],
    RippleState: ['LockedBalance', 'LockCount'],
    UNLReport: ['ImportVLKeys', 'ActiveValidators', ...THREAD],
    URIToken: ['Owner', 'OwnerNode', 'Issuer', 'URI', 'Digest', 'Amount', 'Destination', ...THREAD],
  },
  locksOnLines: true,
  hasOldHeaderNames: true,
  keylet: movableKeylets(1, 'XAH'),
  round: (value) => value.roundDigits(),
}

/** Definitions do not name their network. Any that lack Xahau's fields get the XRP Ledger's rules. */
export const networkOf = ({ FIELDS }: DefinitionsSource): Network =>
  FIELDS.some(([name]) => name === 'XahauActivationLgrSeq') ? XAHAU : XRPL

const txId = (id: HashLike) => hash(id, 'transaction hash')
const hookNamespace = (namespace: HashLike) => hash(namespace, 'hook namespace')
const byEmitted = (namespace: string) => (owner: string, transaction: HashLike) =>
  key(namespace, account(owner), txId(transaction))

/** The keys of the entries that only Xahau has, or that it keys differently. For others, use `keylet`. */
export const xahauKeylet = {
  /** A Bridge, from this chain's door account and currency. */
  bridge: XAHAU.keylet.bridge,

  /** A Credential. Its type is hex. */
  credential: XAHAU.keylet.credential,

  /** A DID. */
  did: XAHAU.keylet.did,

  /** An Oracle. */
  oracle: XAHAU.keylet.oracle,

  /** The Hook entry that lists an account's hooks. */
  hook: (address: string): string => key('H', account(address)),

  /** A HookDefinition, from the hash of its code. */
  hookDefinition: (hookHash: HashLike): string => key('D', hash(hookHash, 'hook hash')),

  /** A HookState. */
  hookState: (address: string, stateKey: HashLike, namespace: HashLike): string =>
    key('v', account(address), hash(stateKey, 'hook state key'), hookNamespace(namespace)),

  /** The directory of an account's HookStates in one namespace. */
  hookStateDir: (address: string, namespace: HashLike): string =>
    key('J', account(address), hookNamespace(namespace)),

  /** An EmittedTxn, from the hash of the transaction in it. */
  emittedTxn: (transaction: HashLike): string => key('E', txId(transaction)),

  /** The directory of all EmittedTxns. */
  emittedDir: (): string => key('F'),

  /** A URIToken. Its URI is hex, as in the entry. */
  uriToken: (issuer: string, uri: string): string => key('U', account(issuer), fromHex(uri)),

  /** An ImportVLSequence, from a validator list's public key in hex. */
  importVlSequence: (publicKey: string): string => key('I', fromHex(publicKey)),

  /** The UNLReport entry. */
  unlReport: (): string => key('R'),

  /** A Cron that is next due at a ledger time. The time is in the key, so that keys sort by it. */
  cron: (owner: string, time: number): string =>
    key('L').slice(0, 16) + toHex(u32(time)) + key('L', u32(time), account(owner)).slice(0, 40),

  /** An Offer that an emitted transaction made. Its hash stands in for a sequence. */
  emittedOffer: byEmitted('o'),

  /** An Escrow that an emitted transaction made. */
  emittedEscrow: byEmitted('u'),

  /** A Check that an emitted transaction made. */
  emittedCheck: byEmitted('C'),

  /** An NFTokenOffer that an emitted transaction made. */
  emittedNftOffer: byEmitted('q'),

  /** A PayChannel that an emitted transaction made. */
  emittedPayChannel: (sender: string, destination: string, transaction: HashLike): string =>
    key('x', account(sender), account(destination), txId(transaction)),
} as const
