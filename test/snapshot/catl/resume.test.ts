import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { importHistory } from '#src/index.js'
import { bulkyChain, catlOf, hostOf, newOut, provenIn, recordsOf, saved } from './support.js'

const chain = bulkyChain(16)
const hashes = chain.map(({ hash }) => hash)

const FILES = Object.fromEntries(
  [0, 6].map((level) => [level, catlOf(recordsOf(chain), { level })]),
)
const nearEnd = ({ length }) => Math.floor(0.9 * length)

/** Imports until the host goes away for good, and then brings the host back. */
async function stopped(bytes, out) {
  const host = await hostOf(bytes)
  Object.assign(host, { cutAt: nearEnd(bytes), cuts: 1, onCut: () => (host.status = 403) })
  await expect(importHistory(host.url, { out })).rejects.toThrow(/403.*were kept/)
  return Object.assign(host, { status: undefined, starts: [] })
}

describe.each([0, 6])('a file of compression level %i', (level) => {
  const file = FILES[level]
  const cutAt = nearEnd(file)

  test.each([true, false])('is downloaded through breaks (ranges: %s)', async (ranges) => {
    const [host, out] = [Object.assign(await hostOf(file), { ranges, cutAt, cuts: 2 }), newOut()]
    await importHistory(host.url, { out })
    expect(await provenIn(out)).toEqual(hashes)
    expect(host.starts).toHaveLength(4)
    if (ranges) expect(host.starts.at(-1)).toBeGreaterThan(file.length / 2)
  })

  test('is not downloaded again by a rerun, which leaves no bookmark', async () => {
    const out = newOut()
    const host = await stopped(file, out)
    const kept = (await provenIn(out)).length
    expect((await importHistory(host.url, { out })).ledgers).toBe(hashes.length - kept)
    expect(host.starts[1]).toBeGreaterThan(2 ** 20)
    expect(await provenIn(out)).toEqual(hashes)
    expect(existsSync(`${out}.bookmark`)).toBe(false)
  })

  test('still has its hash checked by a rerun', async () => {
    const out = newOut()
    const host = await stopped(Buffer.from(file.with(30, file[30] ^ 1)), out)
    await expect(importHistory(host.url, { out })).rejects.toThrow('SHA-512')
    expect(host.starts[1]).toBeGreaterThan(2 ** 20)
  })
})

describe('a rerun', () => {
  const file = FILES[6]

  test.each([
    ['is damaged', {}, (text) => text.replace('"offset":', '"offset":1')],
    ['is of a store that is being replaced', { force: true }],
    ['is of another span', { ledgers: '101..' }],
  ])('a file is read from its start if the bookmark %s', async (_, options, change = String) => {
    const out = newOut()
    const host = await stopped(file, out)
    writeFileSync(`${out}.bookmark`, change(readFileSync(`${out}.bookmark`, 'utf8')))
    await importHistory(host.url, { out, ...options })
    expect(host.starts).toEqual([0, 88])
    expect(await provenIn(out)).toEqual(hashes)
  })

  test("an import goes on after it was stopped, and leaves someone else's file alone", async () => {
    const [path, out, controller] = [saved(file), newOut(), new AbortController()]
    writeFileSync(`${out}.bookmark`, 'mine')
    const onProgress = ({ fraction }) => fraction > 0.8 && controller.abort()
    const importing = importHistory(path, { out, signal: controller.signal, onProgress })
    await expect(importing).rejects.toThrow('abort')
    expect((await importHistory(path, { out })).ledgers).toBeLessThan(6)
    expect(await provenIn(out)).toEqual(hashes)
    expect(readFileSync(`${out}.bookmark`, 'utf8')).toBe('mine')
  })
})

test('a host whose copy is cut off is found out before the download', async () => {
  const host = await hostOf(catlOf(recordsOf(chain.slice(0, 2))).subarray(0, -5))
  await expect(importHistory(host.url, { out: newOut() })).rejects.toThrow('cut off')
  expect(host.starts).toEqual([0])
})

test('a URL that is neither a file nor an endpoint says what came of each', async () => {
  const host = Object.assign(await hostOf(FILES[0]), { status: 404 })
  await expect(importHistory(host.url, { out: newOut() })).rejects.toThrow(
    /As a file: .*\/history gave HTTP status 404/,
  )
})
