// The ways in which `ledger_entry` names an entry, with the server's error for each wrong member.
import { isJsonObject, type XChainBridge } from '../protocol/json.js'
import { type CredentialSpec, keylet } from '../protocol/keylet.js'
import { type Network, xahauKeylet } from '../protocol/network.js'
import { type ErrorName, invalidParams, RpcError } from './errors.js'
import {
  assetOn,
  currencyOn,
  type Form,
  HASH,
  listOf,
  matching,
  MPT_ID,
  OBJECT,
  OWNER,
  Params,
  TEXT,
  UINT32,
} from './params.js'
import type { Request } from './request.js'

/** The key that a request's member `name` stands for. */
type KeyOf = (request: Request, name: string) => string

const MALFORMED = 'malformedRequest'
export const MAX_CREDENTIALS = 8

const CREDENTIAL_TYPE = matching('1 to 64 bytes in hex', /^([0-9a-f]{2}){1,64}$/i)
const PUBLIC_KEY = matching('66 hex digits', /^[0-9a-f]{66}$/i)
const ANYTHING: Form<unknown> = { name: 'a value', read: (value) => value }

const value =
  <Value>(form: Form<Value>, fault: ErrorName, key: (value: Value) => string): KeyOf =>
  (request, name) =>
    key(request.optional(name, form, fault) as Value)

const byKey = value(HASH, MALFORMED, (key) => key)

/** By an object of identifying fields, or else by key. */
const byFields =
  (key: (fields: Params, request: Request) => string): KeyOf =>
  (request, name) => {
    const given = request.values[name]
    return isJsonObject(given) ? key(new Params(given, MALFORMED), request) : byKey(request, name)
  }

/** For a keylet that depends on the network. */
const onNetwork =
  (selector: (own: Network['keylet']) => KeyOf): KeyOf =>
  (request, name) =>
    selector(request.network.keylet)(request, name)

type Member = readonly [name: string, fault?: ErrorName]

const byOwnerAndNumber = (
  key: (owner: string, number: number) => string,
  [owner, ownerFault]: Member,
  [number, numberFault]: Member,
): KeyOf =>
  byFields((fields) =>
    key(fields.required(owner, OWNER, ownerFault), fields.required(number, UINT32, numberFault)),
  )

const byTwoAccounts = (key: (a: string, b: string) => string, a: string, b: string): KeyOf =>
  byFields((fields) =>
    key(
      fields.required(a, OWNER, 'malformedAddress'),
      fields.required(b, OWNER, 'malformedAddress'),
    ),
  )

/** An entry that a ledger has one of: by `true`, or else by key. */
const single =
  (key: () => string): KeyOf =>
  (request, name) => {
    if (request.values[name] === false) throw invalidParams(`Field '${name}' must be true.`)
    return request.values[name] === true ? key() : byKey(request, name)
  }

const skipList: KeyOf = (request, name) =>
  typeof request.values[name] === 'number'
    ? keylet.skipList(request.required(name, UINT32))
    : single(keylet.skipList)(request, name)

/** Which of two members is given. */
function oneOf(fields: Params, a: string, b: string): string {
  if (fields.has(a) !== fields.has(b)) return fields.has(a) ? a : b
  throw new RpcError(MALFORMED, `Give either '${a}' or '${b}'.`)
}

const directory = byFields((fields) => {
  const page = fields.optional('sub_index', UINT32) ?? 0
  const root =
    oneOf(fields, 'owner', 'dir_root') === 'owner'
      ? keylet.ownerDir(fields.required('owner', OWNER, 'malformedAddress'))
      : fields.required('dir_root', HASH, 'malformedDirRoot')
  return keylet.directoryPage(root, page)
})

const trustLine = byFields((fields, { native }) => {
  fields.required('accounts', listOf(ANYTHING, 2, 2))
  const [a, b] = fields.required('accounts', listOf(OWNER, 2, 2), 'malformedAddress')
  if (a === b) throw new RpcError(MALFORMED, 'A trust line is between two different accounts.')
  const currency = fields.required('currency', currencyOn(native), 'malformedCurrency')
  return keylet.line(a, b, currency === native ? '0'.repeat(40) : currency)
})

function credentialsIn(fields: Params): CredentialSpec[] {
  const fault = 'malformedAuthorizedCredentials'
  const list = fields.required('authorized_credentials', listOf(OBJECT, 1, MAX_CREDENTIALS), fault)
  const credentials = list.map((item) => {
    const credential = new Params(item, fault)
    return {
      Issuer: credential.required('issuer', OWNER),
      CredentialType: credential.required('credential_type', CREDENTIAL_TYPE).toUpperCase(),
    }
  })
  if (new Set(credentials.map((c) => JSON.stringify(c))).size === list.length) return credentials
  throw new RpcError(fault, 'A credential is given twice.')
}

const depositPreauth = byFields((fields) => {
  const isByAccount = oneOf(fields, 'authorized', 'authorized_credentials') === 'authorized'
  return keylet.depositPreauth(
    fields.required('owner', OWNER, 'malformedOwner'),
    isByAccount
      ? fields.required('authorized', OWNER, 'malformedAuthorized')
      : credentialsIn(fields),
  )
})

const bridgeIn = (fields: Params, native: string): XChainBridge => ({
  LockingChainDoor: fields.required('LockingChainDoor', OWNER, 'malformedLockingChainDoor'),
  IssuingChainDoor: fields.required('IssuingChainDoor', OWNER, 'malformedIssuingChainDoor'),
  LockingChainIssue: fields.required('LockingChainIssue', assetOn(native), 'malformedIssue'),
  IssuingChainIssue: fields.required('IssuingChainIssue', assetOn(native), 'malformedIssue'),
})

const bridge = byFields((fields, request) => {
  const ends = bridgeIn(fields, request.native)
  const outer = new Params(request.values, MALFORMED)
  const door = outer.required('bridge_account', OWNER, 'malformedBridgeAccount')
  const issue = door === ends.LockingChainDoor ? ends.LockingChainIssue : ends.IssuingChainIssue
  if (door !== ends.LockingChainDoor && door !== ends.IssuingChainDoor) {
    throw new RpcError(MALFORMED, "Field 'bridge_account' must be one of the bridge's doors.")
  }
  if ('currency' in issue) return request.network.keylet.bridge(door, issue.currency)
  throw new RpcError('malformedIssue', 'A bridge cannot carry an MPT.')
})

/** The claim's number is a member with the selector's own name. */
const byClaim =
  (key: (bridge: XChainBridge, number: number) => string, fault: ErrorName): KeyOf =>
  (request, name) =>
    byFields((fields) =>
      key(bridgeIn(fields, request.native), fields.required(name, UINT32, fault)),
    )(request, name)

const account = value(OWNER, 'malformedAddress', keylet.account)
const ACCOUNT: Member = ['account', 'malformedAddress']
const OWNED_BY: Member = ['owner', 'malformedOwner']

/** Each selector, with the type that its entry must have. */
const SELECTORS = new Map<string, readonly [type: string | undefined, KeyOf]>(
  Object.entries({
    index: [undefined, byKey],
    account: ['AccountRoot', account],
    account_root: ['AccountRoot', account],
    amendments: ['Amendments', single(keylet.amendments)],
    amm: [
      'AMM',
      byFields((fields, { native }) =>
        keylet.amm(
          fields.required('asset', assetOn(native)),
          fields.required('asset2', assetOn(native)),
        ),
      ),
    ],
    bridge: ['Bridge', bridge],
    check: ['Check', byKey],
    credential: [
      'Credential',
      byFields((fields, { network }) =>
        network.keylet.credential(
          fields.required('subject', OWNER),
          fields.required('issuer', OWNER),
          fields.required('credential_type', CREDENTIAL_TYPE),
        ),
      ),
    ],
    delegate: ['Delegate', byTwoAccounts(keylet.delegate, 'account', 'authorize')],
    deposit_preauth: ['DepositPreauth', depositPreauth],
    did: ['DID', onNetwork(({ did }) => value(OWNER, 'malformedAddress', did))],
    directory: ['DirectoryNode', directory],
    escrow: ['Escrow', byOwnerAndNumber(keylet.escrow, OWNED_BY, ['seq', 'malformedSeq'])],
    fee: ['FeeSettings', single(keylet.fees)],
    hashes: ['LedgerHashes', skipList],
    loan: [
      'Loan',
      byFields((fields) =>
        keylet.loan(
          fields.required('loan_broker_id', HASH, 'malformedBroker'),
          fields.required('loan_seq', UINT32, 'malformedSeq'),
        ),
      ),
    ],
    loan_broker: [
      'LoanBroker',
      byOwnerAndNumber(keylet.loanBroker, OWNED_BY, ['seq', 'malformedSeq']),
    ],
    mpt_issuance: [
      'MPTokenIssuance',
      value(MPT_ID, 'malformedMPTokenIssuance', keylet.mptIssuance),
    ],
    mptoken: [
      'MPToken',
      byFields((fields) =>
        keylet.mptoken(
          fields.required('mpt_issuance_id', MPT_ID, 'malformedMPTIssuanceID'),
          fields.required('account', OWNER, 'malformedAccount'),
        ),
      ),
    ],
    nft_offer: ['NFTokenOffer', byKey],
    nft_page: ['NFTokenPage', byKey],
    nunl: ['NegativeUNL', single(keylet.negativeUnl)],
    offer: ['Offer', byOwnerAndNumber(keylet.offer, ACCOUNT, ['seq'])],
    oracle: [
      'Oracle',
      onNetwork(({ oracle }) =>
        byOwnerAndNumber(
          oracle,
          ['account', 'malformedAccount'],
          ['oracle_document_id', 'malformedDocumentID'],
        ),
      ),
    ],
    payment_channel: ['PayChannel', byKey],
    permissioned_domain: [
      'PermissionedDomain',
      byOwnerAndNumber(keylet.permissionedDomain, ACCOUNT, ['seq']),
    ],
    ripple_state: ['RippleState', trustLine],
    signer_list: ['SignerList', byKey],
    sponsorship: ['Sponsorship', byTwoAccounts(keylet.sponsorship, 'sponsor', 'sponsee')],
    state: ['RippleState', trustLine],
    ticket: ['Ticket', byOwnerAndNumber(keylet.ticket, ACCOUNT, ['ticket_seq'])],
    vault: ['Vault', byOwnerAndNumber(keylet.vault, OWNED_BY, ['seq'])],
    xchain_owned_claim_id: [
      'XChainOwnedClaimID',
      byClaim(keylet.xchainClaimId, 'malformedXChainOwnedClaimID'),
    ],
    xchain_owned_create_account_claim_id: [
      'XChainOwnedCreateAccountClaimID',
      byClaim(keylet.xchainCreateAccountClaimId, 'malformedXChainOwnedCreateAccountClaimID'),
    ],

    // Xahau's own.
    emitted_txn: ['EmittedTxn', value(HASH, MALFORMED, xahauKeylet.emittedTxn)],
    hook: [
      'Hook',
      byFields((fields) => xahauKeylet.hook(fields.required('account', OWNER, 'malformedAddress'))),
    ],
    hook_definition: ['HookDefinition', value(HASH, MALFORMED, xahauKeylet.hookDefinition)],
    hook_state: [
      'HookState',
      byFields((fields) =>
        xahauKeylet.hookState(
          fields.required('account', OWNER, 'malformedAddress'),
          fields.required('key', HASH),
          fields.required('namespace_id', HASH),
        ),
      ),
    ],
    import_vlseq: [
      'ImportVLSequence',
      byFields((fields) => xahauKeylet.importVlSequence(fields.required('public_key', PUBLIC_KEY))),
    ],
    uri_token: [
      'URIToken',
      byFields((fields) =>
        xahauKeylet.uriToken(
          fields.required('account', OWNER, 'malformedAddress'),
          Buffer.from(fields.required('uri', TEXT)).toString('hex'),
        ),
      ),
    ],
  } as const),
)

/** The key that a request selects, and the type that it implies. */
export function selected(request: Request): { key: string; type: string | undefined } {
  const names = Object.keys(request.values).filter((n) => SELECTORS.has(n) && request.has(n))
  if (names.length > 1) throw invalidParams(`Give only one of '${names.join("' and '")}'.`)
  const selector = SELECTORS.get(names[0])
  if (selector) return { key: selector[1](request, names[0]), type: selector[0] }
  throw new RpcError(
    request.version === 1 ? 'unknownOption' : 'invalidParams',
    "Name the entry with 'index', or with a selector such as 'account_root'.",
  )
}
