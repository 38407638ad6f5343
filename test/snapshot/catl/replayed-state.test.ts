import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { ReplayedState } from '#src/snapshot/import/catl/replayed-state.js'
import { bytesOf, hex, keyOf } from '../../support/build.js'
import { scratchDir } from '../../support/files.js'

test('gives the newest version of each entry, in disk space that does not grow with the changes', async () => {
  const folder = scratchDir()
  const budget = { recentBytes: 100_000, minCompactedBytes: 30_000_000 }
  const state = new ReplayedState(folder, async () => {}, budget)
  onTestFinished(() => state.close())
  const expected = new Map()
  let mostOnDisk = 0
  for (let i = 1; i <= 12_000; i++) {
    const key = keyOf((i * i) % 1009)
    const data = i % 7 === 0 ? undefined : Buffer.alloc(10_000, String(i))
    state.set(Buffer.from(bytesOf(key)), data)
    if (data) expected.set(key, data.toString('hex', 0, 8))
    else expected.delete(key)
    await state.compactIfDue()
    if (i % 100 === 0) {
      const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size)
      mostOnDisk = Math.max(
        mostOnDisk,
        sizes.reduce((a, b) => a + b, 0),
      )
    }
    if (i !== 500 && i !== 12_000) continue
    const leaves = []
    for await (const batch of state.batches()) {
      for (const [key, data] of batch)
        leaves.push([hex(key), hex(data.subarray(0, 8)).toLowerCase()])
    }
    expect(leaves).toEqual([...expected].sort())
  }
  expect(mostOnDisk).toBeGreaterThan(0)
  expect(mostOnDisk).toBeLessThan(31_000_000)
})
