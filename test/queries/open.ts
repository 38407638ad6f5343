import { afterAll, beforeAll } from 'vitest'
import { openDatabase } from '#src/index.js'
import { databaseOf } from '../support/corpus.js'

/** Keeps a corpus store open for the suite that calls it. */
export function useDatabase(name) {
  let database
  beforeAll(async () => void (database = await openDatabase(databaseOf(name))))
  afterAll(() => database.close())
  return () => database
}

export const plain = (value) => JSON.parse(JSON.stringify(value))
