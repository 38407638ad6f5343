import * as fs from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { NotYet, withoutWaiting } from '#src/base/waiting.js'
import { FolderFiles } from '#src/net/folder-files.js'
import { WebFiles } from '#src/net/web-files.js'
import { startWebHost } from '../../dist/bench/web-host.js'
import { flipByte, SAMPLE, scratchDir } from '../support/files.js'

const folder = scratchDir()
const content = fs.readFileSync(join(SAMPLE, 'nudb/nudb.dat')).subarray(0, 1_500_001)
const file = { name: 'a b/data', bytes: content.length }
fs.mkdirSync(join(folder, 'a b'))
fs.writeFileSync(join(folder, file.name), content)
fs.writeFileSync(join(folder, 'head'), 'first')
const host = await startWebHost(folder)

const opened = []
const keep = (files) => (opened.push(files), files)
const web = (url = host.url, stallMs = 30_000) =>
  keep(new WebFiles(url, { stallMs, firstWaitMs: 1 }))
const piece = (offset, length = 100, of = file) => ({ file: of, offset, length })
const isRight = (bytes, { offset, length }) =>
  content.subarray(offset, offset + length).equals(bytes)
const failure = (code, text) =>
  expect.objectContaining({ code, message: expect.stringMatching(text) })
const slots = () => {
  const blocks = join(process.env.XDG_CACHE_HOME, 'xrpl-shamap/blocks-1')
  return fs.readdirSync(blocks).map((name) => join(blocks, name))
}

beforeEach(async () => {
  vi.stubEnv('XDG_CACHE_HOME', scratchDir())
  await host.reset()
})
afterEach(() => {
  for (const files of opened.splice(0)) files.close()
  vi.unstubAllEnvs()
})
afterAll(() => host.close())

describe.each([
  ['a folder', () => keep(new FolderFiles(folder))],
  ['a web host', () => web()],
])('%s', (_, open) => {
  test('gives the bytes of any pieces', () => {
    const files = open()
    const pieces = fc
      .tuple(fc.nat(file.bytes), fc.nat(200_000))
      .map(([offset, length]) => piece(offset, Math.min(length, file.bytes - offset)))
    fc.assert(
      fc.property(fc.array(pieces, { maxLength: 4 }), fc.array(pieces), (wanted, guessed) => {
        files.prefetch(guessed)
        const got = files.read(wanted)
        return wanted.every((each, i) => isRight(got[i], each))
      }),
    )
  })

  test('gives a small file as it is now', () => {
    const files = open()
    for (const text of ['one', 'other']) {
      fs.writeFileSync(join(folder, 'head'), text)
      expect(Buffer.from(files.readLatest('head', 5)).toString()).toBe(text)
    }
    expect(files.readLatest('absent', 5)).toBeUndefined()
    expect(() => files.readLatest('head', 4)).toThrow(failure('FILE_CORRUPT', /head/))
  })

  test('tells a file that is missing, cut or replaced', () => {
    const files = open()
    const read = (changes, offset = 0) => files.read([piece(offset, 1, { ...file, ...changes })])
    expect(() => read({ name: 'gone' })).toThrow(failure('FILE_MISSING', /gone is missing/))
    for (const offset of [0, 1_900_000]) {
      expect(() => read({ bytes: 2e6 }, offset)).toThrow(failure('FILE_TRUNCATED', /1500001 of/))
    }
    expect(() => read({ bytes: 1e6 })).toThrow(failure('FILES_MISMATCHED', /was replaced/))
  })

  test('refuses a piece outside its file, and any read once it is closed', () => {
    const files = open()
    for (const bad of [piece(0, 2 ** 45), piece(-1), piece(NaN), piece(file.bytes, 1)]) {
      expect(() => files.read([bad])).toThrow(failure('FILE_CORRUPT', /past its end/))
    }
    files.close()
    expect(() => files.read([piece(0)])).toThrow(failure('DATABASE_CLOSED', /closed/))
  })
})

describe('a web host', () => {
  test('is asked once for neighbours, and side by side for the rest', async () => {
    await host.reset({ delayMs: 500 })
    web().read([piece(0), piece(40_000), piece(500_000), piece(1_000_000)])
    expect(await host.reset()).toMatchObject({ requests: 3, mostAtOnce: 3, bytes: 4 * 32_768 })
  })

  test('is not asked again by a later reader, unless the cache is spoilt or told to forget', async () => {
    const requestsOf = async (files) => {
      expect(isRight(files.read([piece(7)])[0], piece(7))).toBe(true)
      return (await host.reset()).requests
    }
    expect([await requestsOf(web()), await requestsOf(web())]).toEqual([1, 0])
    flipByte(slots()[0], 50)
    const files = web()
    expect(await requestsOf(files)).toBe(1)
    files.forget(piece(7))
    expect(await requestsOf(files)).toBe(1)
  })

  test('fills no more of the disk than is allowed', () => {
    const cached = () => slots().reduce((sum, slot) => sum + fs.statSync(slot).size, 0)
    web().read([piece(0, 1_200_000)])
    expect(cached()).toBeGreaterThan(2 ** 20)
    vi.stubEnv('SHAMAP_CACHE_MB', '1')
    const whole = piece(0, file.bytes)
    expect(isRight(web().read([whole])[0], whole)).toBe(true)
    expect(cached()).toBeLessThanOrEqual(2 ** 20)
    vi.stubEnv('SHAMAP_CACHE_MB', '1GB')
    expect(() => web()).toThrow(failure('INVALID_ARGUMENT', /SHAMAP_CACHE_MB/))
  })

  test.each(['busy', 'hangUp'])('is asked again after a passing fault: %s', async (fault) => {
    await host.reset({ fault, times: 3 })
    expect(isRight(web().read([piece(9)])[0], piece(9))).toBe(true)
    expect((await host.reset()).requests).toBe(4)
  })

  test.each([
    ['ignoreRanges', 'UNSUPPORTED', /ignores range requests.*download the whole folder/],
    ['otherRange', 'UNSUPPORTED', /another range/],
    ['stall', 'SERVER_FAILED', /in 2 attempts: the host stalled/],
    ['busy', 'SERVER_FAILED', /in 6 attempts: it gave HTTP status 503/],
    ['forbidden', 'SERVER_FAILED', /403.*public/],
  ])('gets its own error, and a new chance afterwards: %s', async (fault, code, text) => {
    await host.reset({ fault })
    const files = web(host.url, fault === 'stall' ? 1000 : undefined)
    expect(() => files.read([piece(9)])).toThrow(failure(code, text))
    await host.reset()
    expect(isRight(files.read([piece(9)])[0], piece(9))).toBe(true)
  })

  test('cannot fill memory with a reply that never ends', async () => {
    await host.reset({ fault: 'endless' })
    expect(() => web().readLatest('head', 100_000)).toThrow(failure('FILE_CORRUPT', /more than/))
  })

  test("gets a URL's login and query, which no message shows", async () => {
    const files = web(`${host.url.replace('//', '//me:p%40ss@')}/?token=secret`)
    expect(() => files.read([piece(0, 1, { name: 'gone', bytes: 1 })])).toThrow(
      failure('FILE_MISSING', new RegExp(`^${host.url}/gone is`)),
    )
    expect((await host.reset()).last).toEqual({
      url: '/gone?token=secret',
      authorization: `Basic ${btoa('me:p@ss')}`,
    })
  })

  test('is reached through the proxy that the environment names', async () => {
    const origin = await startWebHost(scratchDir())
    try {
      vi.stubEnv('http_proxy', host.url)
      vi.stubEnv('no_proxy', '')
      vi.stubEnv('NO_PROXY', '')
      expect(isRight(web(origin.url).read([piece(9)])[0], piece(9))).toBe(true)
      expect((await host.reset()).last.url).toBe(`${origin.url}/a%20b/data`)
      vi.stubEnv('no_proxy', '127.0.0.1')
      expect(web(origin.url).readLatest('head', 10)).toBeUndefined()
    } finally {
      await origin.close()
    }
  })

  test('need not be waited for, and the next try has the bytes or the error', async () => {
    const files = web()
    const twice = async (wanted) => {
      const read = () => withoutWaiting(() => files.read([wanted]))
      const first = read()
      expect(first).toBeInstanceOf(NotYet)
      await first.arrived
      return read()[0]
    }
    expect(isRight(await twice(piece(9)), piece(9))).toBe(true)
    await expect(twice(piece(0, 1, { name: 'gone', bytes: 1 }))).rejects.toThrow(/is missing/)
  })
})
