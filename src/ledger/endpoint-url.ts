// People give an endpoint's URL where a database is wanted. This tells that from a wrong URL.
import { InputError } from '../base/errors.js'
import { webAddress } from '../net/address.js'
import { isUrl, request } from '../net/request.js'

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
  const { url, headers, shown } = webAddress(text)
  if (!isUrl(url) || (await answersRpc(url, headers))) throw new EndpointAsDatabase(shown)
}

async function answersRpc(
  url: string,
  headers: Readonly<Record<string, string>>,
): Promise<boolean> {
  try {
    const response = await request(url, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify({ method: 'server_info', params: [{}] }),
      redirect: 'manual',
      signal: AbortSignal.timeout(PROBE_MS),
    })
    let text = ''
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((text += Buffer.from(chunk).toString()).length > MAX_PROBE_BYTES) break
    }
    return /^\s*\{/.test(text) && /"result"\s*:\s*\{/.test(text)
  } catch {
    return false
  }
}
