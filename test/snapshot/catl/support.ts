// Writes CATL files from the format's description, with none of the reader's code.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { deflateSync } from 'node:zlib'
import { onTestFinished } from 'vitest'
import { verifyLedger } from '#src/index.js'
import { bytesOf, keyOf } from '../../support/build.js'
import { buildChain, openForTest } from '../../support/database.js'
import { scratchDir } from '../../support/files.js'

function little(value, length) {
  const bytes = Buffer.alloc(8)
  bytes.writeBigUInt64LE(BigInt(value))
  return bytes.subarray(0, length)
}

const item = (kind, [key, data]) =>
  data ? [[kind], bytesOf(key), little(data.length, 4), data] : [[254], bytesOf(key)]

/** What a file lists for each of some ledgers. */
export function recordsOf(ledgers) {
  return ledgers.map((ledger, i) => ({
    header: ledger.header,
    state:
      i === 0
        ? [...ledger.state.entries()]
        : Array.from(ledgers[i - 1].diff(ledger), ({ key, after }) => [key, after?.bytes]),
    transactions: [...ledger.transactionTree.entries()],
  }))
}

/** `zeros` leaves out the two fields of each header that some tools do. */
export function catlOf(records, { level = 0, network = 0, zeros = false, tail = [] } = {}) {
  const parts = records.flatMap(({ header: h, state, transactions }) => [
    little(h.ledger_index, 4),
    bytesOf(h.ledger_hash, h.transaction_hash, h.account_hash, h.parent_hash),
    little(h.total_coins, 8),
    little(h.close_flags, 4),
    little(zeros ? 0 : h.close_time_resolution, 4),
    little(h.close_time, 8),
    little(zeros ? 0 : h.parent_close_time, 8),
    ...state.flatMap((it) => item(4, it)),
    [255],
    ...transactions.flatMap((it) => item(3, it)),
    [255],
  ])
  const body = Buffer.concat([...parts, tail].map((part) => Buffer.from(part)))
  const [first, last] = [records[0], records.at(-1)].map(({ header }) => header.ledger_index)
  return sealed(
    Buffer.concat([
      Buffer.from('CATL'),
      little(first, 4),
      little(last, 4),
      little(1 + (level << 8), 2),
      little(network, 2),
      Buffer.alloc(72),
      level ? deflateSync(body, { level }) : body,
    ]),
  )
}

/** Fills in a file's size and hash. */
export function sealed(file) {
  file.set(little(file.length, 8), 16)
  file.set(
    createHash('sha512')
      .update(file.fill(0, 24, 88))
      .digest(),
    24,
  )
  return file
}

/** The published files have no extension. */
export function saved(bytes) {
  const path = join(scratchDir(), 'history')
  writeFileSync(path, bytes)
  return path
}

export const newOut = () => join(scratchDir(), 'store')

/** The hashes of a store's ledgers, each of which must be whole. */
export async function provenIn(out) {
  const hashes = []
  for (const ledger of (await openForTest(out)).ledgers()) {
    const { problems } = await verifyLedger(ledger, { jobs: 1 })
    hashes.push(problems.length === 0 ? ledger.hash : problems)
  }
  return hashes
}

/** Ledgers that each change 400 kB, which deflates to about half. */
export function bulkyChain(count) {
  const text = (seed) => createHash('shake256', { outputLength: 20_000 }).update(seed).digest('hex')
  return buildChain(count, ({ length }) =>
    Array.from({ length: 10 }, (_, n) => ({
      index: keyOf(n),
      data: `110054${Buffer.from(text(`${length} ${n}`)).toString('hex')}`,
    })),
  )
}

/**
 * Serves one file on loopback. `host.cutAt` is an offset at which it drops the connection, `cuts`
 * times, and `host.ranges` whether it heeds them. `host.starts` lists where its replies began.
 */
export async function hostOf(bytes) {
  const host = { ranges: true, cutAt: Infinity, cuts: 0, status: undefined, starts: [] }
  const server = createServer(({ headers }, response) => {
    if (host.status) return response.writeHead(host.status).end()
    const [, from, to] = (host.ranges && /=(\d+)-(\d*)/.exec(headers.range)) || []
    const [start, end] = [Number(from ?? 0), to ? Number(to) + 1 : bytes.length]
    host.starts.push(start)
    response.writeHead(from ? 206 : 200, {
      'Content-Length': end - start,
      ...(from && { 'Content-Range': `bytes ${start}-${end - 1}/${bytes.length}` }),
    })
    const isProbe = /-\d/.test(headers.range)
    if (isProbe || end <= host.cutAt || host.cuts-- <= 0) {
      return response.end(bytes.subarray(start, end))
    }
    host.onCut?.()
    response.write(bytes.subarray(start, host.cutAt), () => response.socket?.end())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return Object.assign(host, { url: `http://127.0.0.1:${server.address().port}/history` })
}
