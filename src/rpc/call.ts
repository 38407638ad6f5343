import { ShamapError } from '../base/errors.js'
import { finish } from '../base/stream.js'
import type { Database } from '../ledger/database.js'
import { isJsonObject, type JsonObject } from '../protocol/json.js'

/**
 * Calls one of a server's methods on a database, with no socket, and gives the `result` that a
 * server would. A wrong request or a damaged store does not throw: the result's `status` is then
 * `error`, and its `error` is the server's name for what went wrong.
 */
export async function callMethod(
  database: Database,
  method: string,
  params: JsonObject = {},
): Promise<JsonObject> {
  // Loaded on first use, so that a program that calls none does not wait for them.
  const [{ answer }, { errorResult, invalidParams, RpcError }, { resultText }] = await Promise.all([
    import('./methods.js'),
    import('./errors.js'),
    import('./result.js'),
  ])
  try {
    if (!isJsonObject(params)) throw invalidParams('The parameters must be an object.')
    const result = finish(
      answer({ database, ledger: (spec) => database.ledger(spec) }, method, params),
    )
    return { ...(JSON.parse([...resultText(result)].join('')) as JsonObject), status: 'success' }
  } catch (error) {
    if (error instanceof RpcError || error instanceof ShamapError) return errorResult(error)
    // Anything else, such as an error of the caller's own `onNotice`, would lose its cause.
    throw error
  }
}
