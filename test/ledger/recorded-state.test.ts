import { expect, test } from 'vitest'
import { toHex } from '#src/bytes/hex.js'
import { openDatabase } from '#src/index.js'
import { databaseOf, describeStores, recordedStates } from '../support/corpus.js'

describeStores(['sample', 'edge'], (name) => {
  test("entries equal the server's ledger_data, to the byte and in order", async () => {
    const db = await openDatabase(databaseOf(name))
    const states = recordedStates(name, false)
    expect(states.size).toBe(5)
    for (const [sequence, state] of states) {
      const ours = [...db.ledger(sequence).entries()]
      expect(ours.map((entry) => JSON.stringify(entry))).toEqual(
        state.map((s) => JSON.stringify(s)),
      )
      expect(ours.map((entry) => ({ data: toHex(entry.bytes), index: entry.key }))).toEqual(
        recordedStates(name, true).get(sequence),
      )
    }
    await db.close()
  })
})
