// People give an endpoint's URL where a database is wanted. This tells that from a wrong URL.
import { InputError } from '../base/errors.js'
import { joinChunks } from '../bytes/sink.js'
import { webAddress, type WebAddress } from '../net/address.js'
import { isUrl, postRpc } from '../net/request.js'

const PROBE_MS = 3000
const MAX_PROBE_BYTES = 64 * 1024

/** The error for an endpoint that was given as a database. */
export class EndpointAsDatabase extends InputError {
  /** `url` has no login and no query. */
  constructor(readonly url: string) {
    super(
      'NO_DATABASE',
      `${url} is an endpoint, not a database. Import the ledgers that you need into a store, and ` +
        'read that.',
    )
  }
}

/** For a URL that has no archive: throws if it is a WebSocket's, or answers as a server does. */
export async function refuseEndpoint(text: string): Promise<void> {
  if (!URL.canParse(text)) return
  const address = webAddress(text)
  if (!isUrl(address.url) || (await answersRpc(address)))
    throw new EndpointAsDatabase(address.shown)
}

async function answersRpc(address: WebAddress): Promise<boolean> {
  try {
    const { body } = await postRpc(address, 'server_info', {}, AbortSignal.timeout(PROBE_MS))
    const text = String(await joinChunks(body, MAX_PROBE_BYTES))
    return /^\s*\{/.test(text) && /"result"\s*:\s*\{/.test(text)
  } catch {
    return false
  }
}
