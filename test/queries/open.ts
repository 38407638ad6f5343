import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, vi } from 'vitest'
import { reportError } from '#src/cli/print/errors.js'
import { buildProgram } from '#src/cli/program.js'
import { openDatabase } from '#src/index.js'
import { buildLedger, hex } from '../support/build.js'
import { corpusPath, databaseOf } from '../support/corpus.js'
import { fixture } from '../support/files.js'

const optionsOf = (name) =>
  name === 'xahau' ? { definitions: corpusPath('xahau/definitions.json') } : {}

/** The words that open a corpus store on the command line. */
export function wordsOf(name) {
  const { definitions } = optionsOf(name)
  return [databaseOf(name), ...(definitions ? ['--definitions', definitions] : [])]
}

/** Keeps a corpus store open for the suite that calls it. */
export function useDatabase(name) {
  let database
  beforeAll(async () => void (database = await openDatabase(databaseOf(name), optionsOf(name))))
  afterAll(() => database.close())
  return () => database
}

export const plain = (value) => JSON.parse(JSON.stringify(value))

/** Makes a store lack one node, until the mocks are restored. */
export function hideNode({ cache, store }, hash) {
  const fetch = store.fetch.bind(store)
  cache.clear()
  vi.spyOn(store, 'fetch').mockImplementation((key) => (hex(key) === hash ? undefined : fetch(key)))
  if (store.fetchSubtree) vi.spyOn(store, 'fetchSubtree').mockReturnValue(undefined)
}

let program

/** Runs a command in this process, which is ten times quicker than starting one. */
export async function runHere(...words) {
  const text = { stdout: '', stderr: '' }
  const spies = Object.keys(text).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((data, ...rest) => {
      text[name] += Buffer.from(data).toString()
      if (typeof rest.at(-1) === 'function') rest.at(-1)()
      return true
    }),
  )
  try {
    await (await (program ??= buildProgram())).parseAsync(words.map(String), { from: 'user' })
    return { status: 0, ...text }
  } catch (error) {
    const status = reportError(error, false)
    return { status, ...text }
  } finally {
    for (const spy of spies) spy.mockRestore()
  }
}

/** The ledger in a file of test/fixtures/cases. */
export function caseLedger(name) {
  const { ledger } = JSON.parse(readFileSync(fixture('cases', `${name}.json`), 'utf8'))
  return buildLedger(ledger.accountState)
}
