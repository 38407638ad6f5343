import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe } from 'vitest'
import { fixture, SAMPLE } from './files.js'

const CORPUS = process.env.SHAMAP_CORPUS

/** A suite that reports itself as skipped unless SHAMAP_CORPUS names the corpus. */
export const describeCorpus = describe.skipIf(!CORPUS)

export const corpusPath = (...path) => resolve(CORPUS ?? 'no-corpus', ...path)

/** The data directory of a corpus store. `sample` is there without the corpus too. */
export const databaseOf = (name) =>
  name === 'sample' && !CORPUS ? SAMPLE : join(corpusPath(name), 'db')

/** Runs a suite once for each store. Without the corpus, all but `sample` are skipped. */
export function describeStores(names, suite) {
  for (const name of names) describe.skipIf(name !== 'sample' && !CORPUS)(name, () => suite(name))
}

const recorded = new Map()

/** rippled's own `{method, params, result}` replies for a store. */
export function answersOf(name, method) {
  const file = ['sample', 'interrupted', 'rocksdb-v6'].includes(name)
    ? fixture('sample-answers.ndjson.gz')
    : corpusPath(name, 'answers.ndjson.gz')
  if (!recorded.has(file)) {
    const lines = gunzipSync(readFileSync(file)).toString().trim().split('\n')
    recorded.set(
      file,
      lines.map((line) => JSON.parse(line)),
    )
  }
  return recorded.get(file).filter((answer) => answer.method === method)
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
