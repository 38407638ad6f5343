// `import` from an endpoint on this machine that takes 50 ms over each reply.
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import { setTimeout } from 'node:timers/promises'
import { callMethod, type Database, openDatabase } from '../../src/index.js'
import type { JsonObject } from '../../src/protocol/json.js'
import { measure, warm } from '../measure.js'
import { counted, type Session, USAGE_COLUMNS, usageCells } from '../session.js'

const DELAY_MS = 50

const hex = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex').toUpperCase()

/** The endpoint shares the machine with the import, so it lists transactions as cheaply as it can. */
async function replyText(database: Database, method: string, params: JsonObject): Promise<string> {
  const result = await callMethod(database, method, { ...params, transactions: false })
  if (!params.transactions || result.error) return JSON.stringify({ result })
  const listed = Array.from(
    database.ledger(params.ledger_index as number).transactions(),
    ({ bytes, metaBytes }) => `{"tx_blob":"${hex(bytes)}","meta":"${hex(metaBytes)}"}`,
  )
  const [before, after] = JSON.stringify({ result }).split('"ledger":{')
  return `${before}"ledger":{"transactions":[${listed.join()}],${after}`
}

async function slowEndpoint(database: Database) {
  const server = createServer((request, response) => {
    void json(request).then(async (body) => {
      const { method, params } = body as { method: string; params: JsonObject[] }
      const text = await replyText(database, method, params[0])
      await setTimeout(DELAY_MS)
      response.end(text, 'latin1')
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }
}

export async function importing(session: Session): Promise<void> {
  const { path, first, last, tenth } = await session.history()
  warm(path)
  const database = await openDatabase(path, { verify: false })
  const { server, url } = await slowEndpoint(database)
  session.table(
    `${counted(last - first + 1)} ledgers with ${counted(session.size)} transactions, from an ` +
      `endpoint that adds ${DELAY_MS} ms to each reply, with the rate limit lifted`,
    ...[...USAGE_COLUMNS, 'Ledgers a second'],
  )
  // Memory is level if the tenth and the whole have the same peak.
  const spans = { '': last, ', a tenth of the span': tenth.last }
  try {
    for (const store of ['level', 'archive', 'nudb']) {
      for (const [name, end] of Object.entries(spans)) {
        const span = ['--ledgers', `${first}..${end}`, '--no-state']
        const output = ['--store', store, '--out', session.out]
        await session.row(
          `import --no-state into ${store}${name}`,
          ({ cli }) =>
            measure([cli, 'import', url, ...span, ...output, '--max-requests-per-second', '0']),
          (usage) => [...usageCells(usage), ((end - first + 1) / usage.seconds).toFixed(0)],
        )
      }
    }
  } finally {
    server.close().closeAllConnections()
    await database.close()
  }
}
