import { NodeError, ShamapError } from '../base/errors.js'
import type { JsonObject } from '../protocol/json.js'

/** The server's number for each of its errors that can arise here. */
const CODES = {
  forbidden: 3,
  wrongNetwork: 4,
  tooBusy: 9,
  actNotFound: 19,
  lgrNotFound: 21,
  txnNotFound: 29,
  invalidHotWallet: 30,
  invalidParams: 31,
  unknownCmd: 32,
  actMalformed: 35,
  badMarket: 42,
  dstActNotFound: 50,
  dstAmtMalformed: 51,
  dstIsrMalformed: 53,
  lgrIdxsInvalid: 57,
  lgrIdxMalformed: 58,
  srcActNotFound: 67,
  srcCurMalformed: 69,
  srcIsrMalformed: 70,
  internal: 73,
  notImpl: 74,
  notSupported: 75,
  excessiveLgrRange: 78,
  invalidLgrRange: 79,
  objectNotFound: 92,
  issueMalformed: 93,
  oracleMalformed: 94,
  badCredentials: 95,
  domainMalformed: 97,
  entryNotFound: 98,
  unexpectedLedgerType: 99,
  // The server gives these no number.
  fieldNotFoundTransaction: undefined,
  invalid_API_version: undefined,
  jsonInvalid: undefined,
  missingCommand: undefined,
  transactionNotFound: undefined,
  unknownOption: undefined,
}

/** The many `malformed…` names all have the number of `invalidParams`. */
export type ErrorName = keyof typeof CODES | `malformed${string}`

/** An error that the server has a name for. `members` go into the reply beside it. */
export class RpcError extends Error {
  constructor(
    readonly error: ErrorName,
    message: string,
    readonly members: JsonObject = {},
  ) {
    super(message)
  }
}

export const invalidParams = (message: string): RpcError => new RpcError('invalidParams', message)

export const tooBusy = (message: string): RpcError => new RpcError('tooBusy', message)

/** The reply for anything thrown. */
export function errorResult(thrown: unknown): JsonObject {
  const { error, message, members } = thrown instanceof RpcError ? thrown : translate(thrown)
  const code = error in CODES ? CODES[error as keyof typeof CODES] : CODES.invalidParams
  return {
    ...members,
    error,
    ...(code !== undefined && { error_code: code }),
    error_message: message,
    status: 'error',
  }
}

/** Whether an error says only that a ledger is not there, and not that something is damaged. */
export const isLedgerAbsent = (thrown: unknown): boolean =>
  errorResult(thrown).error === 'lgrNotFound'

// The library's messages may name files, so only those about an argument are passed on.
function translate(thrown: unknown): RpcError {
  const internal = (message: string) => new RpcError('internal', message)
  if (thrown instanceof NodeError) {
    const state = thrown.code === 'NODE_MISSING' ? 'is missing from the store' : 'is damaged'
    const node = thrown.path
      ? `node ${thrown.hash} at tree path ${thrown.path}`
      : `the root node ${thrown.hash}`
    return internal(`The answer needs ${node}, which ${state}.`)
  }
  if (!(thrown instanceof ShamapError)) return internal('The request failed unexpectedly.')
  switch (thrown.code) {
    case 'INVALID_ARGUMENT':
      return invalidParams(thrown.message)
    case 'LEDGER_NOT_FOUND':
      return new RpcError('lgrNotFound', 'That ledger is not in this database.')
    case 'NO_WHOLE_LEDGER':
      return new RpcError('lgrNotFound', 'No recent ledger has its state in this database.')
    case 'SCAN_REQUIRED':
      return new RpcError(
        'lgrNotFound',
        'That ledger is not in the part of this store that was scanned. Name it by its hash.',
      )
    case 'TRANSACTIONS_NOT_STORED':
      return internal('The ledger was imported without its transactions.')
    case 'STATE_NOT_STORED':
      // What a server says when it has a ledger's header, but not the ledger.
      return new RpcError(
        'lgrNotFound',
        `${thrown.message} Its operator can add the state with \`shamap import\`.`,
      )
    case 'ENTRY_MALFORMED':
      return internal("The answer needs data that this server's definitions cannot decode.")
    case 'DATABASE_CLOSED':
      return internal('The database is closed.')
    default:
      return internal(`The database is damaged or cannot be read (${thrown.code}).`)
  }
}
