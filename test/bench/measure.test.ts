import { expect, test } from 'vitest'
import { measure } from '../../dist/bench/measure.js'

test("a program's peak memory is its own, however large the benchmark has grown", async () => {
  const held = Buffer.alloc(300e6, 1)
  const idle = await measure(['-e', '0'])
  const busy = await measure(['-e', 'Buffer.alloc(150e6, 1)'])
  expect(idle.peakMegabytes).toBeLessThan(held.length / 2e6)
  expect(busy.peakMegabytes - idle.peakMegabytes).toBeGreaterThan(140)
})
