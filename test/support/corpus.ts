import * as fs from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { describe } from 'vitest'
import { jsonLines } from './cli.js'
import { fixture, SAMPLE, scratchDir } from './files.js'

const CORPUS = process.env.SHAMAP_CORPUS

/** The stores in test/fixtures/stores. Any other name is mainnet data, which needs the corpus. */
const KEPT = fs.readdirSync(fixture('stores')).filter((name) => name !== 'README.md')

/** A suite that reports itself as skipped unless SHAMAP_CORPUS names the corpus. */
export const describeCorpus = describe.skipIf(!CORPUS)

/** Runs a suite once for each store. Only mainnet stores are skipped without the corpus. */
export function describeStores(names, suite) {
  for (const name of names)
    describe.skipIf(!KEPT.includes(name) && !CORPUS)(name, () => suite(name))
}

const inflate = (file) => brotliDecompressSync(fs.readFileSync(file))

const unpacked = new Map()

/** Each test file gets its own copy of a store, so a fault in one cannot spoil another. */
function unpack(name) {
  if (unpacked.has(name)) return unpacked.get(name)
  const folder = join(scratchDir(), name)
  if (name === 'sample') fs.cpSync(SAMPLE, join(folder, 'db'), { recursive: true })
  for (const path of fs.readdirSync(fixture('stores', name), { recursive: true })) {
    if (!path.endsWith('.br') || path === 'answers.ndjson.br') continue
    const file = join(folder, path.slice(0, -'.br'.length))
    fs.mkdirSync(dirname(file), { recursive: true })
    fs.writeFileSync(file, inflate(fixture('stores', name, path)), { mode: 0o444 })
  }
  unpacked.set(name, folder)
  return folder
}

/** A path that begins with a store's name, such as `xahau/definitions.json`. Only read there. */
export function corpusPath(...path) {
  const [name, ...rest] = path.join('/').split('/')
  return KEPT.includes(name) ? join(unpack(name), ...rest) : resolve(CORPUS ?? 'no-corpus', ...path)
}

/** The data directory of a store. Unlike `SAMPLE`, `sample` has its transaction.db. */
export const databaseOf = (name) => corpusPath(name, 'db')

const recorded = new Map()

/** A server's own `{method, params, result}` replies for a store: those of one method, or all. */
export function answersOf(name, method) {
  const source = ['interrupted', 'rocksdb-v6'].includes(name) ? 'sample' : name
  if (!recorded.has(source)) {
    const text = inflate(fixture('stores', source, 'answers.ndjson.br')).toString()
    recorded.set(source, jsonLines(text))
  }
  return recorded.get(source).filter((answer) => method === undefined || answer.method === method)
}

/** The whole state of each ledger that rippled paged through, by sequence. */
export function recordedStates(name, binary) {
  const states = new Map()
  for (const { params, result } of answersOf(name, 'ledger_data')) {
    if (params.binary !== binary) continue
    if (name === 'rocksdb-v6' && params.ledger_index !== 43) continue
    states.set(params.ledger_index, [...(states.get(params.ledger_index) ?? []), ...result.state])
  }
  return states
}

export const MAINNET = {
  38129: 'E6DB7365949BF9814D76BCC730B01818EB9136A89DB224F3F9F5AAE4569D758E',
  40000: '16BB8E41DD96D643BC72E1981865C5D76B990464E2EA151FEAC16CDF1AE29388',
  50301506: '32E073D7E4D722D956F7FDE095F756FBB86DC9CA487EB0D9ABF5151A8D88F912',
  83258110: '5AD1661D05272FC53AB2056DBEF57ECB69C223BDF4D1574E39B96D3F5977DF2D',
  102992073: 'EED7C052744F33EE8C7B2CFB71F2E2E4D14988EC0F5F1DFD12301F3B61FD318F',
}
