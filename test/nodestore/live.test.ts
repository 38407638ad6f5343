import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { ReadGauge } from '#src/nodestore/reads/gauge.js'
import { ReadHelper } from '#src/nodestore/reads/helper.js'
import { ROOT, scratchDir } from '../support/files.js'
import { numbered } from './nudb-writer.js'
import { ABSENT, batchOf, expectHolds, hex, open } from './stores.js'

test.each([
  ['commits and splits buckets', 'single', 'nudb'],
  ['rotates as well', 'rotating', 'rotating'],
  ['rotates, and a helper process makes our reads', 'rotating', 'rotating', true],
])(
  'no committed object is missed while another process %s',
  async (_, mode, kind, isSlow = false) => {
    const folder = scratchDir()
    const script = join(ROOT, 'test/nodestore/live-server.js')
    const server = spawn(process.execPath, [script, folder, mode], { stdio: ['pipe', 1, 2] })
    const exit = once(server, 'exit')
    onTestFinished(() => void server.kill())
    const progress = join(folder, 'progress')
    await vi.waitUntil(() => existsSync(progress), { timeout: 60_000, interval: 10 })
    const store = await open(kind, join(folder, 'nudb'))
    const receive = vi.spyOn(ReadHelper.prototype, 'receive')
    onTestFinished(() => receive.mockRestore())
    if (isSlow) {
      const isSlowNow = vi.spyOn(ReadGauge.prototype, 'isSlow', 'get').mockReturnValue(true)
      onTestFinished(() => isSlowNow.mockRestore())
    }
    server.stdin.end()

    const objects = numbered(0, 2400)
    const counts = new Set()
    for (let round = 0; server.exitCode === null; round++) {
      const count = Number(readFileSync(progress, 'utf8'))
      if (Number.isNaN(count)) break
      counts.add(count)
      const asked = objects
        .slice(0, count)
        .filter((_, i) => i >= count - 5 || i % 29 === round % 29)
      const slots = batchOf(
        store,
        asked.map(({ hash }) => hash),
      )
      expect(slots.filter((slot, i) => slot && slot !== hex(asked[i].payload))).toEqual([])
      expectHolds(store, asked)
      if (round % 8 === 0) expect(store.fetch(ABSENT)).toBeUndefined()
      await setImmediate()
    }
    expect(await exit).toEqual([0, null])
    expect(counts.size).toBeGreaterThan(1)
    expectHolds(store, objects)
    if (isSlow) expect(receive).toHaveReturnedWith(true)
  },
)
