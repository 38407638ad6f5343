import { afterAll, beforeAll, vi } from 'vitest'
import { openDatabase } from '#src/index.js'
import { hex } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'

/** Keeps a corpus store open for the suite that calls it. */
export function useDatabase(name) {
  let database
  beforeAll(async () => void (database = await openDatabase(databaseOf(name))))
  afterAll(() => database.close())
  return () => database
}

export const plain = (value) => JSON.parse(JSON.stringify(value))

/** Makes a store lack one node, until the mocks are restored. */
export function hideNode({ cache, store }, hash) {
  const fetch = store.fetch.bind(store)
  cache.clear()
  vi.spyOn(store, 'fetch').mockImplementation((key) => (hex(key) === hash ? undefined : fetch(key)))
}
