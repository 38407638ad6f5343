import { expect, test } from 'vitest'
import { openDatabase } from '#src/index.js'
import { databaseOf, describeStores, recordedStates } from '../support/corpus.js'
import { fingerprint } from '../support/files.js'
import { hex } from './stores.js'

describeStores(['rocksdb', 'rotating', 'interrupted', 'rocksdb-v6', 'modern'], (name) => {
  test("every state equals rippled's ledger_data, and no file changes", async () => {
    const before = fingerprint(databaseOf(name))
    const db = await openDatabase(databaseOf(name))
    const entriesOf = (sequence) => [...db.ledger(sequence).entries()]
    const [binary, json] = [true, false].map((isBinary) => recordedStates(name, isBinary))
    expect(Math.min(binary.size, json.size)).toBeGreaterThan(0)
    for (const [sequence, state] of binary) {
      expect(entriesOf(sequence).map(({ key, bytes }) => [key, hex(bytes)])).toEqual(
        state.map(({ index, data }) => [index, data.toLowerCase()]),
      )
    }
    for (const [sequence, state] of json) {
      expect(entriesOf(sequence).map(({ key, json }) => ({ ...json, index: key }))).toEqual(state)
    }
    await db.close()
    expect(fingerprint(databaseOf(name))).toEqual(before)
  })
})
